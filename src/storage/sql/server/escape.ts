/** Escapes text for a string literal, by the rules that a connection has at the moment. */
import { DatabaseError } from "../link.ts";
import { isUtf8 } from "../../../system/bytes.ts";
import type { Status } from "./client.ts";

const SHIFT_JIS = /[\x81-\x9f\xe0-\xfc][\x40-\x7e\x80-\xfc]|[\x81-\x9f\xe0-\xfc\0\n\r\cZ"'\\]/g;
const GBK = /[\x81-\xfe][\x40-\x7e\x80-\xfe]|[\x81-\xfe\0\n\r\cZ"'\\]/g;
const GB18030 = new RegExp(`(?:[\x81-\xfe]\\d){2}|${GBK.source}`, "g");
const BIG5 = /[\xa1-\xf9][\x40-\x7e\xa1-\xfe]|[\xa1-\xf9\0\n\r\cZ"'\\]/g;
const SPECIAL = /[\0\n\r\cZ"'\\]/g;

/**
 * In these character sets a character's second byte can look like a backslash. Each pattern finds
 * whole characters, first bytes that stand alone, and the special bytes.
 */
const PIECES: ReadonlyMap<string, RegExp> = new Map([
  ["sjis", SHIFT_JIS],
  ["cp932", SHIFT_JIS],
  ["shift_jis_2004", SHIFT_JIS],
  ["gbk", GBK],
  ["uhc", GBK],
  ["gb18030", GB18030],
  ["big5", BIG5],
]);

const MYSQL_LETTERS: Readonly<Record<string, string>> = {
  "\0": "0",
  "\n": "n",
  "\r": "r",
  "\x1a": "Z",
};

export function escapeForMysql(text: string, { charset, backslashEscapes }: Status): string {
  if (!backslashEscapes) return text.replaceAll("'", "''");
  return text.replace(
    PIECES.get(charset) ?? SPECIAL,
    (piece) => piece.length > 1 ? piece : `\\${MYSQL_LETTERS[piece] ?? piece}`,
  );
}

export function escapeForPostgres(text: string, { charset, backslashEscapes }: Status): string {
  const invalid = (): DatabaseError => new DatabaseError(`the text is not valid ${charset}`);
  if (charset === "utf8" && !isUtf8(text)) throw invalid();
  return text.replace(PIECES.get(charset) ?? SPECIAL, (piece) => {
    if (piece === "\0") throw new DatabaseError("text cannot hold a NUL byte");
    if (piece.length === 1 && piece > "\x7f") throw invalid();
    return piece === "'" || piece === "\\" && backslashEscapes ? piece + piece : piece;
  });
}

/** Doubling is safe whether or not the server takes a backslash as special. */
export function escapeForOdbc(text: string, { backslashEscapes }: Status): string {
  if (text.includes("\0")) throw new DatabaseError("text cannot hold a NUL byte: bind it");
  return text.replace(backslashEscapes ? /['\\]/g : /'/g, "$&$&");
}
