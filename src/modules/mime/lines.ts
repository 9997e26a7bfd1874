/** MIME's treatment of lines. Each function takes and returns a number that carries its state. */
import { CRLF, SOFT_BREAK } from "./codings.ts";
import { replaceEach } from "../../system/text/replace.ts";

type Step = [output: string, state: number];

export interface Wrapping {
  readonly lineBreak: string;
  /** How much of a line must be left for this character to go on it. */
  room(character: string): number;
}

export const PLAIN_WRAPPING: Wrapping = { lineBreak: CRLF, room: () => 1 };
/** An escape stays whole, and each line keeps a place for its `=`. */
export const QUOTED_WRAPPING: Wrapping = {
  lineBreak: SOFT_BREAK,
  room: (character) => character === "=" ? 4 : 2,
};

/** The state is the room left on the line. */
export function wrap(text: string, left: number, width: number, wrapping: Wrapping): Step {
  const plain = text.replaceAll("\r", "");
  let output = "";
  let start = 0;
  for (let i = 0; i < plain.length; i++, left--) {
    const endsLine = plain[i] === "\n";
    if (!endsLine && left >= wrapping.room(plain[i]!)) continue;
    output += plain.slice(start, i) + (endsLine ? CRLF : wrapping.lineBreak);
    start = endsLine ? i + 1 : i;
    left = endsLine ? width + 1 : width;
  }
  return [output + plain.slice(start), left];
}

/** The state is the code of a CR or LF that the next character may pair with, or 0. */
export function normalize(text: string, state: number, lineEnd: string): Step {
  if (text === "") return ["", state];
  const output = replaceEach(text, /[^\r\n]+|[\r\n]/g, (piece) => {
    const code = piece.charCodeAt(0);
    const previous = state;
    state = 0;
    if (code !== 10 && code !== 13) return piece;
    if (previous === 10 || previous === 13) return previous === code ? lineEnd : "";
    state = code;
    return lineEnd;
  });
  return [output, state];
}

/** Doubles each dot that starts a line. The state is how much of a CRLF came last. */
export function stuffDots(text: string, state: number): Step {
  const before = state === 1 || state === 2 ? CRLF.slice(0, state) : "";
  const whole = before + text;
  const output = whole.replaceAll("\r\n.", "\r\n..").slice(before.length);
  return [output, whole.endsWith(CRLF) ? 2 : whole.endsWith("\r") ? 1 : 0];
}
