/** Percent-coding and the paths of URLs. All text is bytes, one a character, so any encoding passes through intact. */
import { Buffer } from "node:buffer";
import { replaceEach } from "../system/text/replace.ts";
import { HttpError, notFound } from "./http_error.ts";

const [SPACE, PERCENT, PLUS] = [0x20, 0x25, 0x2b];
const NOT_UNRESERVED = /[^A-Za-z0-9._~-]/g;
const NOT_PATH = /[^A-Za-z0-9._~!$&'()*+,=:@/-]/g;
const NOT_ALPHANUMERIC_OR_SPACE = /[^A-Za-z0-9 ]/g;
const UNUSUAL_PATH = /\/\.|\/\/|\0|^[^/]|^$/;

/** Serves all but long texts, so that the usual field allocates nothing. */
let scratch: Buffer | undefined;
const SCRATCH_BYTES = 4096;

/** NaN for any other character, and beyond the end. */
function hexDigitAt(text: string, position: number): number {
  const code = text.charCodeAt(position);
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const letter = code | 0x20;
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x61 + 10 : NaN;
}

/** Byte by byte: `replace` would keep an object for each escape, and a large form has millions. */
function decode(text: string, dialect: "path" | "form"): string {
  if (!/[%+]/.test(text)) return text;
  const bytes = text.length > SCRATCH_BYTES
    ? Buffer.allocUnsafe(text.length)
    : scratch ??= Buffer.alloc(SCRATCH_BYTES);
  let length = 0;
  for (let i = 0; i < text.length; i++) {
    let byte = text.charCodeAt(i);
    const escaped = byte === PERCENT ? hexDigitAt(text, i + 1) * 16 + hexDigitAt(text, i + 2) : NaN;
    if (escaped >= 0) {
      byte = escaped;
      i += 2;
    } else if (byte === PLUS && dialect === "form") byte = SPACE;
    bytes[length++] = byte;
  }
  return bytes.toString("latin1", 0, length);
}

function escapeByte(byte: string): string {
  const code = byte.charCodeAt(0);
  return (code < 16 ? "%0" : "%") + code.toString(16).toUpperCase();
}

/** `percentEncode` with digits in lower case, as LuaSocket and Apache write them. */
export function percentEncodeInLowerCase(text: string, unsafe: RegExp): string {
  return replaceEach(text, unsafe, (byte) => escapeByte(byte).toLowerCase());
}

/** Decodes each `%XX` once. A `%` that starts no escape stays as it is. */
export function percentDecode(text: string): string {
  return decode(text, "path");
}

/** Escapes each byte that the global pattern `unsafe` matches: by default, all but `A-z0-9._~-`. */
export function percentEncode(text: string, unsafe: RegExp = NOT_UNRESERVED): string {
  return replaceEach(text, unsafe, escapeByte);
}

/** Escapes a decoded path for use in a URL, and keeps its slashes. */
export function encodePath(path: string): string {
  return percentEncode(path, NOT_PATH);
}

/** Resolves `.`, `..` and doubled slashes. A final slash stays. */
export function normalizePath(path: string): string {
  if (!UNUSUAL_PATH.test(path)) return path;
  if (path.includes("\0")) throw new HttpError(400, "The path holds a NUL byte");
  const segments: string[] = [];
  for (const segment of path.split("/")) {
    if (segment === "..") {
      if (segments.pop() === undefined) throw notFound("The path leads above the root");
    } else if (segment !== "" && segment !== ".") segments.push(segment);
  }
  const isFolder = segments.length > 0 && /\/\.{0,2}$/.test(path);
  return `/${segments.join("/")}${isFolder ? "/" : ""}`;
}

/** Decodes a name or a value of a form, in which `+` is a space. */
export function formDecode(text: string): string {
  return decode(text, "form");
}

/** Turns each space into `+`, and escapes every other byte that is not a letter or a digit. */
export function formEncode(text: string): string {
  return percentEncode(text, NOT_ALPHANUMERIC_OR_SPACE).replace(/ /g, "+");
}
