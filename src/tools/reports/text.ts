/** Wording and escaping for what the commands print. */
import { decodeUtf8, isUtf8 } from "../../system/bytes.ts";

/** A byte that is not UTF-8 is kept as this lone surrogate plus its value, as Python does. */
const STRAY_BYTE = 0xdc00;
const MULTIBYTE =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
/** Controls but the tab, stray bytes, and marks that are invisible or reorder the text. */
const UNPRINTABLE = /(?!\t)[\p{Cc}\p{Cs}\ufeff\u202a-\u202e\u2066-\u2069]/gu;

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** A byte string as Unicode text. Different bytes always give different text. */
export function decodeKeepingBytes(bytes: string): string {
  if (isUtf8(bytes)) return decodeUtf8(bytes);
  const keep = (byte: string): string => String.fromCharCode(STRAY_BYTE + byte.charCodeAt(0));
  return bytes.replace(
    MULTIBYTE,
    (sequence) => isUtf8(sequence) ? decodeUtf8(sequence) : Array.from(sequence, keep).join(""),
  );
}

/** Text from a site or a file, on one line, and unable to steer a terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    if (character === "\r") return "\\r";
    if (character === "\n") return "\\n";
    const code = character.charCodeAt(0);
    const isByte = code < 0x80 || (code & 0xff00) === STRAY_BYTE;
    return isByte
      ? `\\x${(code & 0xff).toString(16).padStart(2, "0")}`
      : `\\u{${code.toString(16)}}`;
  });
}

/** Three figures for a short time, and whole milliseconds for a long one. */
export function duration(milliseconds: number): string {
  return `${milliseconds.toFixed(milliseconds < 10 ? 2 : milliseconds < 100 ? 1 : 0)} ms`;
}
