/** Whether the contents of `<IfModule>` and its kin count. Moongate answers as Apache 2.4. */
import { decodePath } from "../../system/bytes.ts";
import { tryStat } from "../../system/files/mod.ts";
import { compileRegex } from "../patterns.ts";
import type { Directive } from "../syntax.ts";
import type { Position } from "./scope.ts";
import { isKnownDirective } from "./table.ts";

const VERSION = [2, 4, 62];

/** Apache's own modules that rules are usually made to depend on. */
const PRESENT = new Set(
  ("access_compat actions alias allowmethods autoindex cgi cgid core deflate dir env expires " +
    "fcgid filter headers include lua mime negotiation rewrite setenvif ssl version").split(" "),
);
/** These went with Apache 2.0 and 2.2, so a file that asks for them has other rules for 2.4. */
const RETIRED = /^(auth|auth[nz]_default)$/;

/** Every module of authentication counts, so that a login that we lack closes the folder. */
export function hasModule(test: string): boolean {
  if (test.startsWith("!")) return !hasModule(test.slice(1).trim());
  const name = test.toLowerCase().replace(/^mod_|\.c$|_module$/g, "");
  return PRESENT.has(name) || /auth|shib/.test(name) && !RETIRED.test(name);
}

/** Throws if the test is malformed. */
export function isVersion(args: readonly string[]): boolean {
  const [operator, operand] = args.length === 1 ? ["=", args[0]!] : args;
  const [, negation, sign] = /^(!?)(==?|[<>]=?|~)$/.exec(operator ?? "") ?? [];
  if (sign === undefined || operand === undefined) throw new Error("it is no test of a version");
  const pattern = sign === "~" ? operand : /^\/(.*)\/$/.exec(operand)?.[1];
  if (pattern !== undefined) {
    return !compileRegex(pattern)(VERSION.join(".")) === (negation === "!");
  }
  if (!/^\d+(\.\d+){0,2}$/.test(operand)) throw new Error(`"${operand}" is no version`);
  const wanted = operand.split(".").map(Number);
  const order = VERSION.map((part, i) => Math.sign(part - (wanted[i] ?? 0))).find(Boolean) ?? 0;
  return sign.includes("<=>"[order + 1]!) !== (negation === "!");
}

export function isCondition(key: string): boolean {
  return /^if(module|version|define|file|directive|section)$/.test(key);
}

/** `defined` has the names that `Define` has set. Throws if the test is malformed. */
export function conditionHolds(
  { name, key, args }: Directive,
  at: Pick<Position, "locate" | "note">,
  defined: ReadonlyMap<string, string>,
): boolean {
  if (key === "ifversion") return isVersion(args);
  const [, negation, subject] = /^(!?)(.*)/s.exec(args.join(""))!;
  if (subject === "") throw new Error("expected a name");
  if (key === "iffile") return !tryStat(decodePath(at.locate(subject!))) === (negation === "!");
  const isThere = key === "ifmodule"
    ? hasModule(subject!)
    : key === "ifdefine"
    ? defined.has(subject!)
    : isKnownDirective(subject!);
  if (!isThere && !negation && !/php/i.test(subject!)) {
    at.note(`<${name} ${subject}> is taken to be false, so its lines are passed over`);
  }
  return isThere !== (negation === "!");
}
