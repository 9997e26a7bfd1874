/** Percent-coding. All text is bytes, one a character, so any encoding passes through intact. */

const ESCAPE = /%[0-9A-Fa-f]{2}/g;
const NOT_UNRESERVED = /[^A-Za-z0-9._~-]/g;
const NOT_PATH = /[^A-Za-z0-9._~!$&'()*+,=:@/-]/g;
const NOT_ALPHANUMERIC_OR_SPACE = /[^A-Za-z0-9 ]/g;

function unescapeByte(escape: string): string {
  return String.fromCharCode(parseInt(escape.slice(1), 16));
}

function escapeByte(byte: string): string {
  const code = byte.charCodeAt(0);
  return (code < 16 ? "%0" : "%") + code.toString(16).toUpperCase();
}

/** Decodes each `%XX` once. A `%` that starts no escape stays as it is. */
export function percentDecode(text: string): string {
  return text.includes("%") ? text.replace(ESCAPE, unescapeByte) : text;
}

/** Escapes each byte that the global pattern `unsafe` matches: by default, all but `A-z0-9._~-`. */
export function percentEncode(text: string, unsafe: RegExp = NOT_UNRESERVED): string {
  return text.replace(unsafe, escapeByte);
}

/** Escapes a decoded path for use in a URL, and keeps its slashes. */
export function encodePath(path: string): string {
  return percentEncode(path, NOT_PATH);
}

/** Decodes a name or a value of a form, in which `+` is a space. */
export function formDecode(text: string): string {
  return percentDecode(text.replaceAll("+", " "));
}

/** Turns each space into `+`, and escapes every other byte that is not a letter or a digit. */
export function formEncode(text: string): string {
  return percentEncode(text, NOT_ALPHANUMERIC_OR_SPACE).replaceAll(" ", "+");
}

/** `formDecode` as CGILua, WSAPI and Xavante do it: CRLF also becomes LF. */
export function keplerDecode(text: string): string {
  return formDecode(text).replaceAll("\r\n", "\n");
}

/** `formEncode` as CGILua, WSAPI and Xavante do it: LF first becomes CRLF. */
export function keplerEncode(text: string): string {
  return formEncode(text.replaceAll("\n", "\r\n"));
}
