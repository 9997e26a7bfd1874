/** A stored value as Lua source, for people to read. */
import { isUtf8 } from "node:buffer";
import { LuaTable, toBytes, type Value, WholeFloat } from "../../lua/mod.ts";
import { replaceEach } from "../../system/text/replace.ts";

const KEYWORDS = new Set(
  ("and break do else elseif end false for function goto if in local nil not or repeat return " +
    "then true until while").split(" "),
);
const ESCAPES: Readonly<Record<string, string>> = {
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
  '"': '\\"',
  "\\": "\\\\",
};

/** Text that visitors wrote must not steer the terminal, so only printable UTF-8 stays as it is. */
export function quote(text: string): string {
  const isText = isUtf8(toBytes(text)) && !/\xc2[\x80-\x9f]/.test(text);
  const escape = (byte: string) =>
    ESCAPES[byte] ?? `\\${String(byte.charCodeAt(0)).padStart(3, "0")}`;
  return `"${replaceEach(text, isText ? /[^ -~\x80-\xff]|["\\]/g : /[^ -~]|["\\]/g, escape)}"`;
}

/** Whether a key can stand without brackets, in every version of Lua. */
export function isLuaName(key: string): boolean {
  return /^[a-z_]\w*$/i.test(key) && !KEYWORDS.has(key);
}

function numberLiteral(n: number): string {
  if (Number.isFinite(n)) return Object.is(n, -0) ? "-0" : String(n);
  return Number.isNaN(n) ? "0/0" : n > 0 ? "1/0" : "-1/0";
}

export function toLiteral(value: Value, indent = ""): string {
  if (typeof value === "string") return quote(value);
  if (typeof value === "number") return numberLiteral(value);
  if (value instanceof WholeFloat) return `${numberLiteral(value.value)}.0`;
  if (!(value instanceof LuaTable)) return String(value);
  const inner = `${indent}  `;
  const fields = [...value.entries()].map(([key, field]) => {
    const isName = typeof key === "string" && isLuaName(key);
    return `${inner}${isName ? key : `[${toLiteral(key, inner)}]`} = ${toLiteral(field, inner)},\n`;
  });
  return fields.length === 0 ? "{}" : `{\n${fields.join("")}${indent}}`;
}
