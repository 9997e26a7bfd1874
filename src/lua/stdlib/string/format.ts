/** `string.format`. */
import { argumentError, checkInteger, checkNumber, checkString } from "../../arguments.ts";
import { tostring } from "../../conversions.ts";
import { runtimeError } from "../../errors.ts";
import type { Value } from "../../values.ts";
import { TextCache } from "../text_cache.ts";
import { type Directive, formatFloat, formatSigned, formatUnsigned, pad } from "./printf.ts";

const enum Action {
  /** `%d` with no flags, width or precision. */
  Decimal,
  Signed,
  Unsigned,
  Float,
  Character,
  Text,
  Quoted,
  /** A malformed directive, which Lua reports only on getting there. */
  Fault,
}

interface Step extends Directive {
  /** The plain text before the directive. */
  readonly before: string;
  readonly action: Action;
  readonly fault: string | undefined;
}

interface Format {
  readonly steps: readonly Step[];
  readonly ending: string;
}

const DIRECTIVE = /%%|%([-+ #0]*)(\d*)(?:\.(\d*))?(.?)/gs;
const MAX_FLAGS = 5;
const MAX_DIGITS = 2;
/** Lua 5.1 passes shorter strings through `sprintf`, which stops at a NUL byte. */
const MIN_VERBATIM_LENGTH = 100;

const ACTIONS: readonly (readonly [conversions: string, action: Action])[] = [
  ["di", Action.Signed],
  ["ouxX", Action.Unsigned],
  ["feEgGaA", Action.Float],
  ["c", Action.Character],
  ["s", Action.Text],
  ["q", Action.Quoted],
];

function readStep(before: string, parts: RegExpExecArray): Step {
  const [whole, flags = "", width = "", precision, conversion = ""] = parts;
  const action = ACTIONS.find(([letters]) => conversion !== "" && letters.includes(conversion))
    ?.[1];
  let fault: string | undefined;
  if (flags.length > MAX_FLAGS) fault = "invalid format (repeated flags)";
  else if (Math.max(width.length, precision?.length ?? 0) > MAX_DIGITS) {
    fault = "invalid format (width or precision too long)";
  } else if (action === undefined) fault = `invalid option '%${conversion}' to 'format'`;
  return {
    before,
    action: fault !== undefined ? Action.Fault : whole === "%d" ? Action.Decimal : action!,
    fault,
    conversion,
    width: Number(width),
    precision: precision === undefined ? undefined : Number(precision),
    leftAligned: flags.includes("-"),
    zeroPadded: flags.includes("0"),
    alternate: flags.includes("#"),
    plus: flags.includes("+") ? "+" : flags.includes(" ") ? " " : "",
  };
}

const formats = new TextCache<Format>((source) => {
  const steps: Step[] = [];
  let plain = "";
  let at = 0;
  for (const parts of source.matchAll(DIRECTIVE)) {
    plain += source.slice(at, parts.index);
    at = parts.index + parts[0].length;
    if (parts[0] === "%%") plain += "%";
    else {
      steps.push(readStep(plain, parts));
      plain = "";
    }
  }
  return { steps, ending: plain + source.slice(at) };
});

function untilNul(text: string): string {
  const end = text.indexOf("\0");
  return end < 0 ? text : text.slice(0, end);
}

function formatText(step: Step, text: string): string {
  if (step.precision !== undefined) return pad(step, untilNul(text.slice(0, step.precision)));
  return text.length >= MIN_VERBATIM_LENGTH ? text : pad(step, untilNul(text));
}

function escapeFor(char: string): string | undefined {
  if (char === '"' || char === "\\" || char === "\n") return `\\${char}`;
  return char === "\r" ? "\\r" : char === "\0" ? "\\000" : undefined;
}

/** `%q`: Lua source that reads back as `text`. */
export function quoted(text: string): string {
  let source = '"';
  let copied = 0;
  for (let at = 0; at < text.length; at++) {
    const escape = escapeFor(text[at]!);
    if (escape === undefined) continue;
    source += text.slice(copied, at) + escape;
    copied = at + 1;
  }
  return `${source}${text.slice(copied)}"`;
}

function convert(step: Step, value: Value, position: number): string {
  switch (step.action) {
    case Action.Decimal:
    case Action.Signed: {
      const n = checkInteger(value, position);
      return step.action === Action.Decimal && (n | 0) === n ? "" + n : formatSigned(step, n);
    }
    case Action.Unsigned:
      return formatUnsigned(step, checkNumber(value, position));
    case Action.Float:
      return formatFloat(step, checkNumber(value, position));
    case Action.Character:
      return untilNul(pad(step, String.fromCharCode(checkInteger(value, position) & 0xff)));
    case Action.Text:
      // Lua 5.1 refuses what is not text; later versions convert it.
      return formatText(step, tostring(value));
    case Action.Quoted:
      return quoted(checkString(value, position));
    case Action.Fault:
      throw runtimeError(step.fault!);
  }
}

export function format(source: Value, ...values: Value[]): string {
  const { steps, ending } = formats.get(checkString(source, 1));
  let text = "";
  for (let i = 0; i < steps.length; i++) {
    if (i >= values.length) throw argumentError(i + 2, "no value");
    const step = steps[i]!;
    text += step.before + convert(step, values[i], i + 2);
  }
  return text + ending;
}
