/** Which contract a file gets, as far as that can be told without running it. */
import { isWithin, nameOf, readStart } from "./files.ts";
import type { KindRule, ScriptKind } from "../settings/settings.ts";

/** `detect` stands for a script whose contract shows only when it runs. */
export type Contract = ScriptKind | "detect";

export const SCRIPT_EXTENSIONS: readonly string[] = ["lua", "lp", "ws", "op", "cgi", "fcgi"];

const EXTENSION = new RegExp(`\\.(${SCRIPT_EXTENSIONS.join("|")})$`, "i");
const UTF16_LAUNCHER_LINE = /^(?:\xff\xfe|\xfe\xff)?\0?#\0!\0.*l\0u\0a/;
const BY_EXTENSION: Readonly<Record<string, Contract>> = { lp: "lp", ws: "wsapi", op: "op" };
const BY_LAUNCHER: readonly (readonly [RegExp, Contract])[] = [
  [/^cgilua\b/, "cgilua"],
  [/^(wsapi|orbit)\b/, "wsapi"],
  [/^op\.f?cgi$/, "op"],
  [/^lua(jit|cheia)?[-\d.]*(exe)?$/, "cgi"],
  [/^moongate\b/, "detect"],
];

export function hasScriptExtension(path: string): boolean {
  return EXTENSION.test(path);
}

/** The contract of the launcher that a file's `#!` line names, if it names one. */
export function launcherLine(start: string): Contract | undefined {
  // Taken for a script, so that loading it names the encoding.
  if (UTF16_LAUNCHER_LINE.test(start)) return "cgi";
  const line = /^(?:\xef\xbb\xbf)?#!([^\r\n]*)/.exec(start)?.[1] ?? "";
  for (const word of line.split(/[ \t]+/)) {
    const program = nameOf(word.replaceAll("\\", "/"));
    const known = BY_LAUNCHER.find(([pattern]) => pattern.test(program));
    if (known !== undefined) return known[1];
  }
  return undefined;
}

/** Nothing for a file that is no script. `isProgram` says that it is known to be meant as one. */
export function contractOf(
  path: string,
  rules: readonly KindRule[],
  isProgram: boolean,
): Contract | undefined {
  const rule = rules.find((rule) => isWithin(path, rule.path));
  if (rule?.path === path) return rule.kind;
  const extension = EXTENSION.exec(path)?.[1]?.toLowerCase();
  if (extension === undefined) return isProgram ? launcherLine(readStart(path)) : undefined;
  return BY_EXTENSION[extension] ?? rule?.kind ?? launcherLine(readStart(path)) ??
    (extension === "lua" ? "detect" : undefined);
}
