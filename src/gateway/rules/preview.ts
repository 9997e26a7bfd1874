/** Asking what a site's rules would do with a URL, for tools. No script runs and no file is sent. */
import type { Answer } from "../../apache/answers.ts";
import { checkMayRun, checkMaySend } from "../../apache/directives/types.ts";
import { decodePath } from "../../system/bytes.ts";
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
