/** `moongate cgi`: one request, for the site that the web server's variables point to. */
import { dirname, resolve } from "node:path";
import { runCgi } from "../../launchers/cgi.ts";
import { ensureHeapLimit } from "../runtime.ts";
import type { CommandLine } from "../settings/flags.ts";
import { loadSettings } from "../settings/load.ts";

export function cgi({ flags, operands: [named] }: CommandLine): number {
  const script = named === undefined ? undefined : resolve(named);
  const settings = loadSettings(flags, { root: likelyRoot(script) });
  ensureHeapLimit(settings.memory);
  runCgi(settings, script);
  return 0;
}

function likelyRoot(named: string | undefined): string {
  const { DOCUMENT_ROOT, SCRIPT_FILENAME } = Deno.env.toObject();
  const script = named ?? SCRIPT_FILENAME;
  if (DOCUMENT_ROOT && (!script || script.startsWith(DOCUMENT_ROOT))) return DOCUMENT_ROOT;
  return script ? dirname(script) : Deno.cwd();
}
