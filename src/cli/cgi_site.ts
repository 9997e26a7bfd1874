/** The site and the script that a CGI request is for. */
import { resolve } from "node:path";
import { addressOf } from "../gateway/routing/address.ts";
import { rootOfScript } from "../gateway/routing/sites.ts";
import type { Settings } from "../gateway/settings/settings.ts";
import type { CgiSite } from "../launchers/cgi.ts";
import { encodeUtf8 } from "../lua/mod.ts";
import { bodyOf } from "../web/bodies/body.ts";
import { CONTRACTS } from "./assembly.ts";
import { loadSiteConfined } from "./sandbox/mod.ts";
import type { CommandLine } from "./settings/flags.ts";

export function scriptNamedBy(
  { operands: [named] }: CommandLine,
  folder = ".",
): string | undefined {
  // Deno garbles an argument that is not UTF-8. The web server's variables have the true name.
  return named === undefined || named.includes("\ufffd") ? undefined : resolve(folder, named);
}

function rootOfRequest(given: Map<string, string>, script: string | undefined): string | undefined {
  const variables = new Map(given);
  if (script !== undefined) variables.set("SCRIPT_FILENAME", encodeUtf8(script));
  try {
    const { filename } = addressOf(
      { launcher: "cgi", variables, body: bodyOf("") },
      CONTRACTS.kinds,
    );
    const root = filename === undefined
      ? undefined
      : rootOfScript(variables, filename, CONTRACTS.kinds);
    return root !== undefined && Deno.statSync(root).isDirectory ? root : undefined;
  } catch {
    // The gateway meets the same fault, and answers it.
    return undefined;
  }
}

/** The root is needed before the gateway exists, to find its `moongate.lua`. */
export function defaultsFor(
  variables: Map<string, string>,
  script: string | undefined,
): Partial<Settings> {
  const root = rootOfRequest(variables, script);
  return { root: root ?? "/", rootFromRequest: root === undefined };
}

/** `beforeConfining` sees the settings that may be trusted outside a sandbox. */
export function loadCgiSite(
  line: CommandLine,
  variables: Map<string, string>,
  beforeConfining: (trusted: Settings) => void,
): CgiSite {
  const script = scriptNamedBy(line);
  const defaults = defaultsFor(variables, script);
  return { script, settings: loadSiteConfined(line.flags, defaults, beforeConfining) };
}
