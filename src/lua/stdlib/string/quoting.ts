/** `%q`: Lua source that reads back as a value. */
import { TextBuilder } from "../../../system/text/text_builder.ts";
import { argumentError, checkString } from "../../arguments.ts";
import { tostring } from "../../runtime/tostring.ts";
import { currentVersion } from "../../state.ts";
import { doubleOf, isInteger, isNumber, MIN_INTEGER } from "../../values/numeric.ts";
import type { Value } from "../../values/values.ts";
import { type Directive, formatFloat } from "./printf.ts";

/** Control bytes, quotes and backslashes. */
const ESCAPED = /[^ -~\x80-\xff]|["\\]/g;

const HEXADECIMAL_FLOAT: Directive = {
  conversion: "a",
  width: 0,
  precision: undefined,
  leftAligned: false,
  zeroPadded: false,
  alternate: false,
  plus: "",
};

/** From 5.3 on, all control bytes are written as numbers, in full where a digit follows. */
function escapeAt(text: string, at: number): string {
  const char = text[at]!;
  if (char === '"' || char === "\\" || char === "\n") return `\\${char}`;
  if (currentVersion().number < 503) return char === "\r" ? "\\r" : char === "\0" ? "\\000" : char;
  const byte = text.charCodeAt(at);
  const following = text.charAt(at + 1);
  return `\\${following >= "0" && following <= "9" ? `${byte}`.padStart(3, "0") : byte}`;
}

export function quoted(text: string): string {
  const source = new TextBuilder();
  source.add('"');
  let copied = 0;
  for (ESCAPED.lastIndex = 0; ESCAPED.test(text); copied = ESCAPED.lastIndex) {
    const at = ESCAPED.lastIndex - 1;
    source.add(text, copied, at);
    source.add(escapeAt(text, at));
  }
  source.add(text, copied);
  source.add('"');
  return source.finish();
}

function floatLiteral(n: number): string {
  if (Number.isFinite(n) || currentVersion().number < 504) return formatFloat(HEXADECIMAL_FLOAT, n);
  return n !== n ? "(0/0)" : n > 0 ? "1e9999" : "-1e9999";
}

/** Before 5.3, only text can be quoted. */
export function literalOf(value: Value, position: number): string {
  if (typeof value === "string" || currentVersion().number < 503) {
    return quoted(checkString(value, position));
  }
  // In decimal, the least integer would read back as a float that is negated.
  if (value === MIN_INTEGER) return "0x8000000000000000";
  if (isNumber(value)) return isInteger(value) ? `${value}` : floatLiteral(doubleOf(value));
  if (value === undefined || typeof value === "boolean") return tostring(value);
  throw argumentError(position, "value has no literal form");
}
