/** What the terminal and the report both say about a comparison. */
import { counted, duration } from "../reports/text.ts";
import type { Comparison, Outcome } from "./comparison.ts";
import type { Difference } from "./judging/body.ts";

import { MAX_MASKED_SHARE } from "./limits.ts";

const NAMED_IN_A_NOTE = 3;

export function differing({ outcomes }: Comparison): Outcome[] {
  return outcomes.filter(({ differences }) => differences.length > 0);
}

/** The URLs that showed no difference, but of which too little was seen to call them the same. */
export function notCompared({ outcomes }: Comparison): Outcome[] {
  return outcomes.filter(({ differences, maskedShare, hasOldFailed }) =>
    differences.length === 0 && (hasOldFailed || maskedShare > MAX_MASKED_SHARE)
  );
}

export function headline(comparison: Comparison): string {
  const [count, all] = [differing(comparison).length, comparison.outcomes.length];
  const unknown = notCompared(comparison).length;
  const were = `${unknown === 1 ? "was" : "were"} not compared`;
  if (count === 0 && unknown === 0) return `No differences in ${counted(all, "URL")}`;
  if (count === 0) return `${unknown} of ${counted(all, "URL")} ${were}, and no other differs`;
  return `${count} of ${counted(all, "URL")} ${count === 1 ? "differs" : "differ"}` +
    (unknown > 0 ? `, and ${unknown} ${were}` : "");
}

/** It is rounded up, so that any mask shows. */
export function maskedPercent({ maskedShare }: Outcome): string {
  return `${Math.ceil(maskedShare * 100 - 1e-9)}%`;
}

/** What helps to read a URL's result, if anything. */
export function remarksOn(outcome: Outcome): string[] {
  const { status, hasOldFailed, maskedShare, isOnlyOrder } = outcome;
  return [
    ...hasOldFailed || status >= 400 ? [`The old page is itself an error (${status})`] : [],
    ...maskedShare > 0 ? [`${maskedPercent(outcome)} masked`] : [],
    ...isOnlyOrder ? [`Only the order differs: lua = "5.1" gives C's order of keys`] : [],
  ];
}

export function timesOf({ oldMs, newMs }: Pick<Outcome, "oldMs" | "newMs">): string {
  return `old ${duration(oldMs)}, new ${duration(newMs)}`;
}

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]!;
}

function noteOn(outcomes: readonly Outcome[], remark: string): string[] {
  if (outcomes.length === 0) return [];
  const more = outcomes.length - NAMED_IN_A_NOTE;
  const names = outcomes.slice(0, NAMED_IN_A_NOTE).map(({ label }) => label).join(", ");
  return [`${remark}: ${names}${more > 0 ? ` and ${more} more` : ""}`];
}

/** Statuses, times, and everything that was not compared. */
export function notesOn({ outcomes, leftOut, isUnfinished }: Comparison): string[] {
  const statuses = [...Map.groupBy(outcomes, ({ status }) => status)].sort(([a], [b]) => a - b)
    .map(([status, all]) => `${status || "none"} for ${all.length}`);
  const oldMs = median(outcomes.map(({ oldMs }) => oldMs));
  const newMs = median(outcomes.map(({ newMs }) => newMs));
  return [
    `The old server's status: ${statuses.join(", ")}`,
    `Median time: ${timesOf({ oldMs, newMs })}`,
    ...Array.from(leftOut, ([reason, count]) => `Left out ${count}: ${reason}`),
    ...noteOn(outcomes.filter(({ isCut }) => isCut), "Compared only up to --max-body"),
    ...noteOn(
      outcomes.filter(({ hasLooseLines }) => hasLooseLines),
      "Lines that come and go on the old server were not compared",
    ),
    ...noteOn(
      outcomes.filter(({ hasLooseOrder }) => hasLooseOrder),
      "Order was not compared where it varies on the old server",
    ),
    ...noteOn(
      outcomes.filter(({ status }) => status >= 400 && status < 500),
      "The old server itself refused, or found nothing",
    ),
    ...(isUnfinished
      ? [`Stopped at ${counted(outcomes.length, "URL")}: raise --max-urls for the rest`]
      : []),
  ];
}

/** The lines of both sides without their line breaks, unless a missing break is the difference. */
export function shownLines({ before, after }: Difference): [string[], string[]] {
  const bare = (lines: readonly string[]): string[] => lines.map((line) => line.replace(/\n$/, ""));
  const isInBreak = bare(before).join("\n") === bare(after).join("\n");
  return isInBreak ? [[...before], [...after]] : [bare(before), bare(after)];
}

/** Cuts a long line down to `width` characters around the place where it departs from `other`. */
export function excerpt(line: string, other: string, width: number): string {
  if (line.length <= width && other.length <= width) return line;
  let common = 0;
  while (common < line.length && line[common] === other[common]) common++;
  const from = Math.max(0, common - Math.floor(width / 3));
  const piece = line.slice(from, from + width);
  // A cut can split a surrogate pair, whose halves would be shown as stray bytes.
  const whole = piece.slice((line.codePointAt(from - 1) ?? 0) > 0xffff ? 1 : 0).replace(
    /[\ud800-\udbff]$/,
    "",
  );
  return `${from > 0 ? "…" : ""}${whole}${from + width < line.length ? "…" : ""}`;
}
