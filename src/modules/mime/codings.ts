/** MIME's transfer codings, for text that arrives in pieces. */
import { replaceEach } from "../../system/text/replace.ts";

/** What could be converted, and the tail that must wait for more text. */
type Progress = [output: string, pending: string];

export interface Coding {
  convert(text: string, lineEnd: string): Progress;
  /** What becomes of the tail when no more text comes. */
  finish(pending: string): string;
}

export const CRLF = "\r\n";
export const SOFT_BREAK = "=\r\n";

function splitAtMultiple(text: string, size: number): Progress {
  const end = text.length - text.length % size;
  return [text.slice(0, end), text.slice(end)];
}

export const TO_BASE64: Coding = {
  convert(text) {
    const [whole, pending] = splitAtMultiple(text, 3);
    return [btoa(whole), pending];
  },
  finish: (pending) => btoa(pending),
};

/** Padding may come anywhere, as when two encoded texts were joined. */
function decodeQuartet(quartet: string): string {
  const length = quartet[2] === "=" ? 1 : quartet[3] === "=" ? 2 : 3;
  return atob(quartet.replaceAll("=", "A")).slice(0, length);
}

export const FROM_BASE64: Coding = {
  convert(text) {
    const [whole, pending] = splitAtMultiple(text.replace(/[^A-Za-z0-9+/=]+/g, ""), 4);
    let output = "";
    let position = 0;
    for (let padding; (padding = whole.indexOf("=", position)) >= 0;) {
      const start = padding - padding % 4;
      output += atob(whole.slice(position, start)) + decodeQuartet(whole.slice(start, start + 4));
      position = start + 4;
    }
    return [output + atob(whole.slice(position)), pending];
  },
  finish: () => "",
};

function quote(text: string): string {
  return replaceEach(
    text,
    /[^!-<>-~]/g,
    (byte) => `=${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
}

/** A blank or a CR near the end cannot be judged yet: it may turn out to end a line. */
const TO_QUOTE = /([\t ]?)\r\n|([\t ][^]?$|\r$)|[^\t -<>-~]/g;

export const TO_QUOTED_PRINTABLE: Coding = {
  convert(text, lineEnd) {
    let pending = "";
    const output = replaceEach(text, TO_QUOTE, (match, blank?: string, tail?: string) => {
      if (tail === undefined) return blank === undefined ? quote(match) : quote(blank) + lineEnd;
      pending = tail;
      return "";
    });
    return [output, pending];
  },
  finish: (pending) => pending && quote(pending) + SOFT_BREAK,
};

const TO_UNQUOTE = /=([^]{2})|\r[^]|(=[^]?$|\r$)|[^\t -~]/g;

export const FROM_QUOTED_PRINTABLE: Coding = {
  convert(text) {
    let pending = "";
    const output = replaceEach(text, TO_UNQUOTE, (match, code?: string, tail?: string) => {
      pending = tail ?? "";
      if (code === undefined) return match === CRLF ? CRLF : "";
      if (/^[\da-f]{2}$/i.test(code)) return String.fromCharCode(parseInt(code, 16));
      return code === CRLF ? "" : match;
    });
    return [output, pending];
  },
  finish: () => "",
};
