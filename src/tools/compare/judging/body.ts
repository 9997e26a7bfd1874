/** Compares two texts, passing over only what the old server's own answers show to vary. */
import { linesOf, stretchesBetween, wordsOf } from "./edits.ts";
import { outlineOfJson } from "./json.ts";
import { Order } from "./order.ts";
import { fitsTemplate, maskedTextOf, type Template, templatesOf } from "./variation.ts";

const CONTEXT_LINES = 2;

/** One difference: a field of the head, or a place in the body. */
export interface Difference {
  /** Such as `status`, `line 12`, or `$.user.name` in JSON. */
  readonly place: string;
  readonly before: readonly string[];
  readonly after: readonly string[];
  /** The lines around it, for a place in a text. */
  readonly context?: readonly [above: readonly string[], below: readonly string[]];
}

export interface BodyVerdict {
  readonly differences: readonly Difference[];
  /** How much of the old text was passed over, from 0 to 1. */
  readonly maskedShare: number;
  /** Whether whole lines came and went between the old server's answers. */
  readonly hasLooseLines: boolean;
  /** Whether the old server's own order varies somewhere, and was not compared there. */
  readonly hasLooseOrder: boolean;
  /** Whether there are differences, and they are all of order. */
  readonly isOnlyOrder: boolean;
}

export const SAME_BODY: BodyVerdict = {
  differences: [],
  maskedShare: 0,
  hasLooseLines: false,
  hasLooseOrder: false,
  isOnlyOrder: false,
};

/** Lines may come and go where they did between the old server's answers, but not by the page. */
function isWithinLooseLines(
  before: readonly Template[],
  after: readonly string[],
  beside?: Template,
): boolean {
  const loose = before.length === 0 ? [beside] : before;
  if (!loose.every((line) => line?.otherLength !== undefined)) return false;
  return after.length <=
    2 * (before.length + Math.max(...new Set(loose.map((line) => line!.otherLength!))));
}

function differencesInLines(
  templates: readonly Template[],
  text: string,
  placeOf: (line: number) => string,
): Difference[] {
  const textsIn = (from: number, to: number): string[] =>
    templates.slice(Math.max(0, from), to).map(({ text }) => text).filter(Boolean);
  const differences: Difference[] = [];
  let [index, line] = [0, 1];
  for (
    const { isSame, before, after } of stretchesBetween(templates, linesOf(text), fitsTemplate)
  ) {
    const end = index + before.length;
    const beside = [templates[index - 1], templates[end]].find((each) =>
      each?.otherLength !== undefined
    );
    const texts = textsIn(index, end);
    if (!isSame && !isWithinLooseLines(before, after, beside)) {
      const context = [
        textsIn(index - CONTEXT_LINES, index),
        textsIn(end, end + CONTEXT_LINES),
      ] as const;
      differences.push({ place: placeOf(line), before: texts, after, context });
    }
    index = end;
    line += texts.length;
  }
  return differences;
}

/** The words and numbers of a text, without the names of its tags, and how often each comes. */
function valuesIn(text: string): Map<string, string[]> {
  const words = wordsOf(text.replace(/<\/?[\w-]+|%[\dA-F]{2}/g, " "));
  return Map.groupBy(words.filter((word) => /^[\p{L}\p{N}]/u.test(word)), (word) => word);
}

/** A mask may cover a value that has only moved. If the old server gave it twice, it must be there. */
function lostValues(old: string, again: string, now: string): Difference[] {
  const [second, third] = [valuesIn(again), valuesIn(now)];
  const lost = Array.from(valuesIn(old)).filter(([word, { length }]) =>
    (third.get(word)?.length ?? 0) < Math.min(length, second.get(word)?.length ?? 0)
  ).map(([word]) => word);
  if (lost.length === 0) return [];
  return [{ place: "given each time by the old server", before: lost, after: ["(missing)"] }];
}

/** `repeats` are further answers of the old server to the same request. */
export function compareBodies(old: string, now: string, repeats: readonly string[]): BodyVerdict {
  const outline = outlineOfJson(old);
  if (outline === undefined) return compareTexts(old, now, repeats, (line) => `line ${line}`);
  const outlined = (text: string): string => outlineOfJson(text)?.text ?? text;
  const placeOf = (line: number): string => outline.paths[line - 1] ?? "$";
  return compareTexts(outline.text, outlined(now), repeats.map(outlined), placeOf);
}

function compareTexts(
  old: string,
  now: string,
  repeats: readonly string[],
  placeOf: (line: number) => string,
): BodyVerdict {
  if (old === now) return SAME_BODY;
  const order = new Order(old, repeats);
  const again = order.restore(repeats.at(-1) ?? old, "where it varies");
  const templates = templatesOf(old, again);
  const differencesFrom = (text: string): Difference[] => {
    const found = differencesInLines(templates, text, placeOf);
    return found.length > 0 ? found : lostValues(old, again, text);
  };
  const differences = differencesFrom(order.restore(now, "where it varies"));
  return {
    differences,
    maskedShare: templates.map(maskedTextOf).join("").length / Math.max(old.length, 1),
    hasLooseLines: templates.some(({ otherLength }) => otherLength !== undefined),
    hasLooseOrder: order.varies,
    isOnlyOrder: differences.length > 0 &&
      differencesFrom(order.restore(now, "everywhere")).length === 0,
  };
}
