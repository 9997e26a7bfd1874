/** A comparison as text: its progress, a short diff for each URL that differs, and the totals. */
import { processStdio } from "../../lua/mod.ts";
import { counted, printable } from "../reports/text.ts";
import type { Comparison, Outcome } from "./comparison.ts";
import type { Difference } from "./judging/differences.ts";
import { differing, excerpt, headline, notesOn, shownLines, timesOf } from "./summary.ts";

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
    `  ${difference.place}`,
    ...linesOfSide("-", before, after),
    ...linesOfSide("+", after, before),
  ];
}

function diffOf({ differences }: Outcome): string {
  const lines = differences.slice(0, SHOWN_PLACES).flatMap(describe);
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
  return [...blocks, headline(comparison), ...notesOn(comparison).map(printable)].join("\n");
}
