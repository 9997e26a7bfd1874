/** `moongate cgi`: one request, for the site that the web server's variables point to. */
import { resolve } from "node:path";
import { offStandardOutput } from "../../gateway/reporting/logs.ts";
import { addressOf } from "../../gateway/routing/address.ts";
import type { Settings } from "../../gateway/settings/settings.ts";
import { rootOfScript } from "../../gateway/routing/sites.ts";
import { runCgi } from "../../launchers/cgi.ts";
import { readCgiVariables } from "../../launchers/cgi_environment.ts";
import { encodeUtf8, processStdio } from "../../lua/mod.ts";
import { bodyOf } from "../../web/bodies/body.ts";
import { ensureHeapLimit } from "../../system/runtime_flags.ts";
import type { CommandLine } from "../settings/flags.ts";
import { CONTRACTS, createGateway } from "../assembly.ts";
import { loadSiteConfined } from "../sandbox/mod.ts";

/** Without a response of ours, some servers would show the visitor our standard error. */
const BROKEN_SETTINGS = "Status: 500 Internal Server Error\r\nContent-Type: text/plain\r\n\r\n" +
  "The site's settings are wrong. The web server's error log says how.\n";

export function cgi({ flags, operands: [named] }: CommandLine): number {
  // Deno garbles an argument that is not UTF-8. The web server's variables have the true name.
  const script = named === undefined || named.includes("\ufffd") ? undefined : resolve(named);
  const root = rootOfRequest(script);
  let settings: Settings;
  try {
    settings = loadSiteConfined(flags, { root: root ?? "/", rootFromRequest: root === undefined });
  } catch (error) {
    processStdio.write(BROKEN_SETTINGS);
    processStdio.flush();
    throw error;
  }
  ensureHeapLimit(settings.memory);
  runCgi(offStandardOutput(settings), script, createGateway);
  return 0;
}

/** The root is needed before the gateway exists, to find its `moongate.lua`. */
function rootOfRequest(script: string | undefined): string | undefined {
  const variables = readCgiVariables();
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
