/** A comparison as text: its progress, a short diff for each URL that differs, and the totals. */
import { processStdio } from "../../lua/mod.ts";
import { counted, printable } from "../reports/text.ts";
import type { Comparison, Outcome } from "./comparison.ts";
import type { Difference } from "./judging/body.ts";
import {
  differing,
  excerpt,
  headline,
  maskedPercent,
  notCompared,
  notesOn,
  remarksOn,
  shownLines,
  timesOf,
} from "./summary.ts";

const SHOWN_PLACES = 5;
const SHOWN_LINES = 3;
const LINE_WIDTH = 110;
/** Where no one watches, as in CI, progress is a line for this many URLs. */
const URLS_PER_PROGRESS_LINE = 25;
const CLEAR_LINE = "\r\x1b[K";

export function showProgress(comparison: Comparison): void {
  const count = comparison.outcomes.length;
  const text = `Compared ${counted(count, "URL")}, ${differing(comparison).length} different`;
  if (Deno.stderr.isTerminal()) processStdio.writeError(CLEAR_LINE + text);
  else if (count === 1 || count % URLS_PER_PROGRESS_LINE === 0) {
    processStdio.writeError(`${text}\n`);
  }
}

export function endProgress(): void {
  if (Deno.stderr.isTerminal()) processStdio.writeError(CLEAR_LINE);
}

function linesOfSide(sign: string, lines: readonly string[], others: readonly string[]): string[] {
  const shown = lines.slice(0, SHOWN_LINES).map((line, i) =>
    excerpt(line, others[i] ?? "", LINE_WIDTH)
  );
  if (lines.length > SHOWN_LINES) {
    shown.push(`(${counted(lines.length - SHOWN_LINES, "more line")})`);
  }
  return shown.map((line) => `    ${sign} ${printable(line)}`);
}

function describe(difference: Difference): string[] {
  const [before, after] = shownLines(difference);
  return [
    `  ${printable(difference.place)}`,
    ...linesOfSide("-", before, after),
    ...linesOfSide("+", after, before),
  ];
}

function diffOf(outcome: Outcome): string {
  const { differences } = outcome;
  const lines = [
    ...remarksOn(outcome).map((remark) => `  ${remark}`),
    ...differences.slice(0, SHOWN_PLACES).flatMap(describe),
  ];
  const more = differences.length - SHOWN_PLACES;
  return [...lines, ...(more > 0 ? [`  and ${counted(more, "more place")}`] : [])].join("\n");
}

export function resultText(comparison: Comparison): string {
  const firstWith = new Map<string, string>();
  const blocks = differing(comparison).map((outcome) => {
    const [label, diff] = [printable(outcome.label), diffOf(outcome)];
    const earlier = firstWith.get(diff);
    if (earlier === undefined) firstWith.set(diff, label);
    return `${label}  (${timesOf(outcome)})\n${
      earlier === undefined ? diff : `  as for ${earlier}`
    }\n`;
  });
  const unknown = notCompared(comparison);
  const masked = comparison.outcomes.filter((outcome) =>
    outcome.maskedShare > 0 && outcome.differences.length === 0 && !unknown.includes(outcome)
  );
  const lines = [
    ...unknown.map((each) => `${each.label}  not compared: ${remarksOn(each).join("; ")}`),
    ...masked.map((each) => `${each.label}  the same, with ${maskedPercent(each)} masked`),
  ].map(printable);
  if (lines.length > 0) blocks.push(`${lines.join("\n")}\n`);
  return [...blocks, headline(comparison), ...notesOn(comparison).map(printable)].join("\n");
}
