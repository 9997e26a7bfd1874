/** Every URL that runs a script, with what a stranger who asks for it meets. Text is bytes. */
import { TOOL_SUPPORT } from "../../contracts/registry.ts";
import { previewUrl } from "../../gateway/rules/preview.ts";
import { encodeUtf8 } from "../../lua/mod.ts";
import { encodePath } from "../../web/url.ts";
import type { Place } from "./findings.ts";
import type { Survey } from "./survey.ts";

export interface ScriptUrl {
  readonly url: string;
  /** The script. Nothing for a handler that the settings name. */
  readonly path: string | undefined;
  /** Such as `open`, `password` or `refused (403)`. */
  readonly guard: string;
  readonly rule: Place | undefined;
}

function describe(survey: Survey, url: string, path: string | undefined): ScriptUrl {
  const { answer } = previewUrl(survey.rules, survey.siteFiles, url) ?? {};
  const hasHooks = TOOL_SUPPORT.some((support) => support.mayGuard?.(survey.settings));
  const guard = answer === undefined
    ? hasHooks ? "open, unless a hook or a rule in moongate.lua refuses" : "open"
    : answer.status === 401
    ? "password"
    : `${answer.status < 400 ? "redirected" : "refused"} (${answer.status})`;
  return { url, path, guard, rule: answer?.place };
}

export function scriptUrls(survey: Survey): ScriptUrl[] {
  const { settings } = survey;
  const below = (prefix: string, path?: string): ScriptUrl => {
    const url = `${encodePath(prefix.replace(/\/$/, ""))}/`;
    return { ...describe(survey, url, path), url: `${url}*` };
  };
  return [
    ...survey.files.filter((path) => survey.scriptAt(path) !== undefined)
      .map((path) => describe(survey, encodePath(survey.urlPathOf(path)), path)),
    ...[...settings.mounts, ...settings.fallbacks]
      .map(({ prefix, script }) => below(encodeUtf8(prefix), script)),
    ...TOOL_SUPPORT.flatMap((support) => [
      ...support.claimedUrls?.(settings).map((prefix) => below(prefix)) ?? [],
      ...support.mappedUrls?.(settings).map(([url, path]) => (
        { url, path, guard: "by the rules for each URL that matches", rule: undefined }
      )) ?? [],
    ]),
  ].sort((a, b) => a.url < b.url ? -1 : 1);
}
