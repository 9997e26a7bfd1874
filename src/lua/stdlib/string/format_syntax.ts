/** Reads the formats of `string.format`, by each version's rules. */
import type { LuaVersion } from "../../version.ts";
import { byVersion } from "../by_version.ts";
import { TextCache } from "../text_cache.ts";
import type { Directive } from "./printf.ts";

export const enum Action {
  /** `%d` and `%s` with no flags, width or precision. */
  PlainDecimal,
  PlainText,
  Signed,
  Unsigned,
  Float,
  Character,
  Text,
  Quoted,
  Pointer,
  /** A malformed directive, which Lua reports only on getting there. */
  Fault,
}

export interface Step extends Directive {
  /** The plain text before the directive. */
  readonly before: string;
  readonly action: Action;
  readonly fault: Fault | undefined;
}

export interface Fault {
  readonly message: string;
  /** Lua 5.4 first checks that the argument suits this action. */
  readonly checked?: Action;
}

export interface Format {
  readonly steps: readonly Step[];
  readonly ending: string;
}

/**
 * Flags, width, precision and conversion. Only 5.4 reads past other characters before the
 * conversion.
 */
const DIRECTIVE = /%([-+ #0]*)(\d*)(?:\.(\d*))?()(.?)/sy;
const DIRECTIVE_IN_5_4 = /%([-+ #0]*)(\d*)(?:\.(\d*))?([-+ #\d.]*)(.?)/sy;
const MAX_FLAGS = 5;
const MAX_DIGITS = 2;
const MAX_DIRECTIVE_LENGTH_IN_5_4 = 22;

/** Each conversion's action, and the flags that 5.4 allows it. A "." allows a precision. */
const CONVERSIONS: readonly (readonly [letters: string, action: Action, modifiers: string])[] = [
  ["di", Action.Signed, "-+ 0."],
  ["s", Action.Text, "-."],
  ["oxX", Action.Unsigned, "-#0."],
  ["feEgGaA", Action.Float, "-+ #0."],
  ["u", Action.Unsigned, "-0."],
  ["c", Action.Character, "-"],
  ["q", Action.Quoted, ""],
  ["p", Action.Pointer, "-"],
];

type Conversion = typeof CONVERSIONS[number];

function conversionOf(letter: string, { name }: LuaVersion): Conversion | undefined {
  const isAbsent = letter === "" || (letter === "p" && name !== "5.4") ||
    ((letter === "a" || letter === "A") && name === "5.1");
  return isAbsent ? undefined : CONVERSIONS.find((conversion) => conversion[0].includes(letter));
}

function hasLongNumber(parts: RegExpExecArray): boolean {
  return parts[2]!.length > MAX_DIGITS || (parts[3]?.length ?? 0) > MAX_DIGITS;
}

function faultBefore54(
  parts: RegExpExecArray,
  conversion: Conversion | undefined,
  { name }: LuaVersion,
): Fault | undefined {
  if (parts[1]!.length > MAX_FLAGS) return { message: "invalid format (repeated flags)" };
  if (hasLongNumber(parts)) return { message: "invalid format (width or precision too long)" };
  if (conversion !== undefined) return undefined;
  let letter = parts[5]!;
  if (name === "5.1" && letter === "\0") letter = "";
  if (name === "5.3" && !/[ -~]/.test(letter)) letter = `<\\${letter.charCodeAt(0) || 0}>`;
  return { message: `invalid option '%${letter}' to 'format'` };
}

function faultIn54(parts: RegExpExecArray, conversion: Conversion | undefined): Fault | undefined {
  const [whole, flags = "", , precision, excess, letter = ""] = parts;
  if (whole.length - letter.length >= MAX_DIRECTIVE_LENGTH_IN_5_4) {
    return { message: "invalid format (too long)" };
  }
  if (conversion === undefined) {
    return { message: `invalid conversion '${whole.replace("\0", "")}' to 'format'` };
  }
  if (whole.length === 2) return undefined;
  const [, action, allowed] = conversion;
  if (action === Action.Quoted) return { message: "specifier '%q' cannot have modifiers" };
  const modifiers = [...flags, ...precision === undefined ? [] : ["."]];
  if (excess === "" && !hasLongNumber(parts) && modifiers.every((m) => allowed.includes(m))) return;
  const message = `invalid conversion specification: '${whole}'`;
  return "caAp".includes(letter) ? { message } : { message, checked: action };
}

function readStep(before: string, parts: RegExpExecArray, version: LuaVersion): Step {
  const [whole, flags = "", width = "", precision, , letter = ""] = parts;
  const conversion = conversionOf(letter, version);
  const fault = version.number >= 504
    ? faultIn54(parts, conversion)
    : faultBefore54(parts, conversion, version);
  const plain = whole === "%d"
    ? Action.PlainDecimal
    : whole === "%s"
    ? Action.PlainText
    : undefined;
  return {
    before,
    action: fault !== undefined ? Action.Fault : plain ?? conversion![1],
    fault,
    conversion: letter,
    width: Number(width),
    precision: precision === undefined ? undefined : Number(precision),
    leftAligned: flags.includes("-"),
    zeroPadded: flags.includes("0"),
    alternate: flags.includes("#"),
    plus: flags.includes("+") ? "+" : flags.includes(" ") ? " " : "",
  };
}

function parseFormat(source: string, version: LuaVersion): Format {
  const directive = version.number >= 504 ? DIRECTIVE_IN_5_4 : DIRECTIVE;
  const steps: Step[] = [];
  let plain = "";
  let at = 0;
  for (let mark = source.indexOf("%"); mark >= 0; mark = source.indexOf("%", at)) {
    if (source[mark + 1] === "%") {
      plain += source.slice(at, mark + 1);
      at = mark + 2;
      continue;
    }
    directive.lastIndex = mark;
    const parts = directive.exec(source)!;
    steps.push(readStep(plain + source.slice(at, mark), parts, version));
    plain = "";
    at = mark + parts[0].length;
  }
  return { steps, ending: plain + source.slice(at) };
}

export const formats = byVersion((version) =>
  new TextCache((source) => parseFormat(source, version))
);
