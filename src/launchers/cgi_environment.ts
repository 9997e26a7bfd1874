/** The variables that a web server gave this process. */
import { Buffer } from "node:buffer";
import { fromBytes } from "../system/bytes.ts";

/** Starts the names of the variables that our own processes pass to each other. */
export const OWN_PREFIX = "_MOONGATE_";

let entries: string[] | undefined;

/** `Deno.env` fails on values that are not UTF-8, such as a cookie in Latin-1. Linux has the bytes. */
function environmentEntries(): string[] {
  try {
    return fromBytes(Deno.readFileSync("/proc/self/environ")).split("\0");
  } catch {
    return Object.entries(Deno.env.toObject())
      .map(([name, value]) => Buffer.from(`${name}=${value}`).toString("latin1"));
  }
}

/** As bytes, one a character, and without what a visitor's `Proxy` header becomes. */
export function parseVariables(entries: readonly string[]): Map<string, string> {
  const variables = new Map<string, string>();
  for (const entry of entries) {
    const equals = entry.indexOf("=");
    if (equals < 1 || entry.startsWith(OWN_PREFIX)) continue;
    variables.set(entry.slice(0, equals), entry.slice(equals + 1));
  }
  variables.delete("HTTP_PROXY");
  return variables;
}

export function readCgiVariables(): Map<string, string> {
  return parseVariables(entries ??= environmentEntries());
}
