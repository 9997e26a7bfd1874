/** The edits between two lists of lines or words. No other file uses the diff library. */
import { diffArrays } from "npm:diff@9.0.0";
import { MAX_EDITS } from "../limits.ts";

/** A run of items that both lists have, or else what replaces what. Either part may be empty. */
export interface Stretch<Old, New> {
  readonly isSame: boolean;
  readonly before: readonly Old[];
  readonly after: readonly New[];
}

/** A clock's minutes and seconds are one word, so a wrong hour (a time zone) still shows. */
const WORD = /(?<=\d:)\d\d:\d\d|\d+(?:\.\d+)+|[\p{L}\p{N}_]+|[^]/gu;

export function wordsOf(text: string): string[] {
  return text.match(WORD) ?? [];
}

/** Each line keeps its line break. */
export function linesOf(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

export function stretchesBetween<Old, New>(
  before: readonly Old[],
  after: readonly New[],
  matches: (old: Old, now: New) => boolean = Object.is,
): Stretch<Old, New>[] {
  const changes = diffArrays<Old | New>([...before], [...after], {
    comparator: (old, now) => matches(old as Old, now as New),
    maxEditLength: MAX_EDITS,
  });
  if (changes === undefined) return withCommonEnds(before, after, matches);
  const stretches: Stretch<Old, New>[] = [];
  let [oldAt, newAt] = [0, 0];
  for (const { added, removed, count } of changes) {
    const isSame = !added && !removed;
    const start = !isSame && stretches.at(-1)?.isSame === false ? stretches.pop() : undefined;
    const [oldFrom, newFrom] = [
      oldAt - (start?.before.length ?? 0),
      newAt - (start?.after.length ?? 0),
    ];
    if (!added) oldAt += count;
    if (!removed) newAt += count;
    stretches.push({
      isSame,
      before: before.slice(oldFrom, oldAt),
      after: after.slice(newFrom, newAt),
    });
  }
  return stretches;
}

/** The answer for lists too unlike to diff: all between their common ends is replaced. */
function withCommonEnds<Old, New>(
  before: readonly Old[],
  after: readonly New[],
  matches: (old: Old, now: New) => boolean,
): Stretch<Old, New>[] {
  const shorter = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < shorter && matches(before[head]!, after[head]!)) head++;
  while (head + tail < shorter && matches(before.at(-1 - tail)!, after.at(-1 - tail)!)) tail++;
  const [oldEnd, newEnd] = [before.length - tail, after.length - tail];
  return [
    { isSame: true, before: before.slice(0, head), after: after.slice(0, head) },
    { isSame: false, before: before.slice(head, oldEnd), after: after.slice(head, newEnd) },
    { isSame: true, before: before.slice(oldEnd), after: after.slice(newEnd) },
  ].filter((each) => each.before.length + each.after.length > 0);
}
