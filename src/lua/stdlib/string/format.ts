/** `string.format`. */
import { argumentError, checkInteger64, checkNumber, checkString } from "../../arguments.ts";
import { runtimeError } from "../../errors.ts";
import { addressOf, tostring } from "../../runtime/tostring.ts";
import { currentVersion } from "../../state.ts";
import { isNumber } from "../../values/numeric.ts";
import type { Value } from "../../values/values.ts";
import { Action, formats, type Step } from "./format_syntax.ts";
import { formatFloat, formatSigned, formatUnsigned, pad } from "./printf.ts";
import { literalOf } from "./quoting.ts";

export { quoted } from "./quoting.ts";

/** Lua 5.1 passes shorter strings through `sprintf`, which stops at a NUL byte. */
const MIN_VERBATIM_LENGTH = 100;

function untilNul(text: string): string {
  const end = text.indexOf("\0");
  return end < 0 ? text : text.slice(0, end);
}

/** Lua 5.1 refuses what is not text. The other versions convert it. */
function textOf(value: Value, position: number): string {
  if (typeof value === "string") return value;
  return currentVersion().name === "5.1" ? checkString(value, position) : tostring(value);
}

function formatPlainText(text: string): string {
  return text.length >= MIN_VERBATIM_LENGTH || currentVersion().number >= 503
    ? text
    : untilNul(text);
}

function formatText(step: Step, text: string, position: number): string {
  if (currentVersion().number >= 503 && text.includes("\0")) {
    throw argumentError(position, "string contains zeros");
  }
  if (step.precision !== undefined) return pad(step, untilNul(text.slice(0, step.precision)));
  return pad(step, formatPlainText(text));
}

function formatCharacter(step: Step, value: Value, position: number): string {
  const code = checkInteger64(value, position);
  const byte = typeof code === "number" ? code & 0xff : Number(code & 0xffn);
  const text = pad(step, String.fromCharCode(byte));
  return currentVersion().number >= 503 ? text : untilNul(text);
}

/** A JavaScript string has no identity, so equal strings share a stand-in for C's pointer. */
function pointerTo(value: Value): string {
  if (typeof value === "string") {
    let hash = value.length;
    for (let at = 0; at < value.length; at++) hash = Math.imul(hash, 31) + value.charCodeAt(at) | 0;
    return `0x1${(hash >>> 0).toString(16).padStart(8, "0")}0`;
  }
  const isObject = typeof value === "function" || (typeof value === "object" && !isNumber(value));
  return isObject ? addressOf(value) : "(null)";
}

function convert(action: Action, step: Step, value: Value, position: number): string {
  switch (action) {
    case Action.PlainDecimal:
      if (typeof value === "number" && (value | 0) === value) return "" + value;
      return formatSigned(step, checkInteger64(value, position));
    case Action.PlainText:
      return formatPlainText(textOf(value, position));
    case Action.Signed:
      return formatSigned(step, checkInteger64(value, position));
    case Action.Unsigned:
      return formatUnsigned(
        step,
        currentVersion().hasIntegers
          ? checkInteger64(value, position)
          : checkNumber(value, position),
      );
    case Action.Float:
      return formatFloat(step, checkNumber(value, position));
    case Action.Character:
      return formatCharacter(step, value, position);
    case Action.Text:
      return formatText(step, textOf(value, position), position);
    case Action.Quoted:
      return literalOf(value, position);
    case Action.Pointer:
      return pad(step, pointerTo(value));
    case Action.Fault: {
      const { checked, message } = step.fault!;
      // The width and the precision may be beyond all bounds.
      if (checked !== undefined) {
        convert(checked, { ...step, width: 0, precision: 0 }, value, position);
      }
      throw runtimeError(message);
    }
  }
}

export function format(source: Value, ...values: Value[]): string {
  const { steps, ending } = formats(currentVersion()).get(checkString(source, 1));
  let text = "";
  for (let i = 0; i < steps.length; i++) {
    if (i >= values.length) throw argumentError(i + 2, "no value");
    const step = steps[i]!;
    text += step.before + convert(step.action, step, values[i], i + 2);
  }
  return text + ending;
}
