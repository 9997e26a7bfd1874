/**
 * Learns from two answers of the old server which parts of a text vary. Each such part becomes a
 * gap that takes only text of its own sort, so an error message cannot pass for a clock.
 */
import { linesOf, stretchesBetween, wordsOf } from "./edits.ts";

/** Narrowest first: a number or a time, a token, an address, text without markup, anything. */
const SORTS = [/[\d.,:e+-]*/y, /[^\s<>"',;&?]*/y, /[^\s<>"']*/y, /[^<>\n]*/y, /[^\n]*/y];
/** Two random tokens share these by chance, and the gap must not be split there. */
const TOKEN_PUNCTUATION = /^(?:[+/=.-]|%(?:2[BF]|3D)?)+$/i;

interface Gap {
  readonly sort: RegExp;
  readonly mayBeEmpty: boolean;
  /** What the first answer had here. */
  readonly text: string;
}

/** A line of the old server's text. */
export interface Template {
  readonly text: string;
  /** Only if it varies. */
  readonly parts?: readonly (string | Gap)[];
  /** How many lines the other answer had in this place, if that was a different number. */
  readonly otherLength?: number;
}

function runEnd(sort: RegExp, text: string, from: number): number {
  sort.lastIndex = from;
  sort.test(text);
  return sort.lastIndex;
}

function gapFor(samples: readonly string[]): Gap {
  const fits = (sort: RegExp): boolean =>
    samples.every((each) => runEnd(sort, each, 0) === each.length);
  return {
    sort: SORTS.find(fits) ?? SORTS.at(-1)!,
    mayBeEmpty: samples.includes(""),
    text: samples[0]!,
  };
}

function partsOf(first: string, second: string): (string | Gap)[] {
  const parts: (string | [string, string])[] = [];
  for (const { isSame, before, after } of stretchesBetween(wordsOf(first), wordsOf(second))) {
    const [one, other] = [before.join(""), after.join("")];
    const between = parts.at(-1);
    const earlier = parts.at(-2);
    const isChance = typeof between === "string" &&
      (TOKEN_PUNCTUATION.test(between) || between === " ");
    if (isSame) parts.push(one);
    else if (isChance && Array.isArray(earlier)) {
      parts.splice(-2, 2, [earlier[0] + between + one, earlier[1] + between + other]);
    } else parts.push([one, other]);
  }
  return parts.map((part) => typeof part === "string" ? part : gapFor(part));
}

/** The same for all the texts that vary as these two do, and `first` if they are equal. */
export function shapeOf(first: string, second: string): string {
  if (first === second) return first;
  return partsOf(first, second).map((part) => typeof part === "string" ? part : "\0").join("");
}

export function templatesOf(first: string, second: string): Template[] {
  const stretches = stretchesBetween(linesOf(first), linesOf(second));
  return stretches.flatMap(({ before, after }): Template[] => {
    if (before.length !== after.length) {
      return (before.length === 0 ? [""] : before).map((text) => ({
        text,
        otherLength: after.length,
      }));
    }
    return before.map((text, i) =>
      text === after[i] ? { text } : { text, parts: partsOf(text, after[i]!) }
    );
  });
}

/** The part of a line that is not compared. */
export function maskedTextOf({ text, parts = [], otherLength }: Template): string {
  if (otherLength !== undefined) return text;
  return parts.map((part) => typeof part === "string" ? "" : part.text).join("");
}

/** Tracks every place that the parts so far can reach, where a regular expression could blow up. */
export function fitsTemplate({ text, parts }: Template, line: string): boolean {
  if (text === line || parts === undefined) return text === line;
  let places = [0];
  for (const part of parts) {
    if (typeof part === "string") {
      places = places.filter((at) => line.startsWith(part, at)).map((at) => at + part.length);
    } else {
      const reached: number[] = [];
      let end = -1;
      for (const from of places) {
        if (from > end) end = runEnd(part.sort, line, from);
        const least = Math.max(part.mayBeEmpty ? from : from + 1, (reached.at(-1) ?? -1) + 1);
        for (let at = least; at <= end; at++) reached.push(at);
      }
      places = reached;
    }
    if (places.length === 0) return false;
  }
  return places.at(-1) === line.length;
}
