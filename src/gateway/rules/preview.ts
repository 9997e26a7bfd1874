/** Asking what a site's rules would do with a URL, for tools. No script runs and no file is sent. */
import type { Answer } from "../../apache/answers.ts";
import { checkMayRun, checkMaySend, scriptHandlerOf } from "../../apache/directives/types.ts";
import { decodePath } from "../../system/bytes.ts";
import { HttpError } from "../../web/http_error.ts";
import type { Script } from "../contract.ts";
import { addressOfUri } from "../routing/address.ts";
import type { SiteFiles } from "../routing/site_files.ts";
import { filesFor } from "./following.ts";
import type { SiteRules } from "./site_rules.ts";

export interface Preview {
  /** The refusal, redirect or request for a password, with the place of its rule. A hidden file is a 404. */
  readonly answer: Answer | undefined;
  /** The file that the rules have come to, in Unicode text. It need not exist. */
  readonly path: string | undefined;
  /** The `.htaccess` files and the sections that cover it, outermost first, each by its folder or argument. */
  readonly scopes: readonly string[];
}

/**
 * `url` is an escaped path with any query. The visitor is a stranger who sends a GET over HTTPS,
 * unless `given` has other CGI variables. Nothing if no rule covers the URL.
 */
export function previewUrl(
  rules: SiteRules,
  site: SiteFiles,
  url: string,
  given: Readonly<Record<string, string>> = {},
): Preview | undefined {
  const variables = new Map(Object.entries({
    REQUEST_METHOD: "GET",
    REQUEST_URI: url,
    SERVER_NAME: "localhost",
    SERVER_PORT: "443",
    SERVER_PROTOCOL: "HTTP/1.1",
    ...given,
  }));
  const round = rules.ask({ launcher: "http", variables }, addressOfUri(variables), site);
  if (round === undefined) return undefined;
  const path = round.filename && decodePath(round.filename);
  if (round.answer === undefined && round.info?.isFile) {
    try {
      const files = filesFor(round, site);
      const isScript = files.isScript(path!, round.info);
      // Each throws for a hidden file.
      files[isScript ? "script" : "staticFile"](path!, round.info);
      (isScript ? checkMayRun : checkMaySend)(round);
    } catch (thrown) {
      round.end(thrown);
    }
  }
  return { answer: round.answer, path, scopes: round.scopes.flatMap(({ prefix }) => prefix ?? []) };
}

/**
 * The script that a decoded URL path runs for a visitor who is let in, with the name of the handler
 * that the rules give it. Nothing if it runs none.
 */
export function previewScript(
  rules: SiteRules,
  site: SiteFiles,
  uri: string,
): { script: Script; handler: string | undefined } | undefined {
  const variables = new Map([["SERVER_NAME", "localhost"], ["SERVER_PORT", "443"]]);
  const round = rules.askAboutHandler({ launcher: "http", variables }, uri, site);
  if (!round.info?.isFile) return undefined;
  const [path, files] = [decodePath(round.filename!), filesFor(round, site)];
  try {
    if (!files.isScript(path, round.info)) return undefined;
    checkMayRun(round);
    return {
      script: files.script(path, round.info),
      handler: scriptHandlerOf(round) ?? round.handler,
    };
  } catch (error) {
    if (error instanceof HttpError) return undefined;
    throw error;
  }
}
