/** What a profile says, as tables that the terminal and the report both show. */
import { counted, duration, printable } from "../reports/text.ts";
import type { Profile } from "./repeat.ts";
import { SPENDING_NAMES } from "./samples.ts";

const SHOWN_ROWS = 12;
const CODE_WIDTH = 70;

export interface Table {
  readonly title: string;
  /** How many columns, from the left, hold figures. */
  readonly figures: number;
  readonly heads: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

export function shareOf(count: number, { samples }: Profile): string {
  return `${(100 * count / samples.count).toFixed(1)}%`;
}

/** The part of one request's time that `count` samples stand for. */
export function timeOf(count: number, { samples, meanMs }: Profile): string {
  return duration(meanMs * count / samples.count);
}

export function summaryOf({ requests, meanMs, firstMs, statuses, samples }: Profile): string[] {
  const answers = Array.from(
    statuses,
    ([status, count]) => statuses.size === 1 ? status : `${status} for ${count}`,
  );
  return [
    `${counted(requests, "request")} of ${duration(meanMs)} each, ` +
    `with status ${answers.join(", ")}; ${counted(samples.count, "sample")}`,
    `The first request took ${duration(firstMs)}, and is left out`,
  ];
}

function costliest<Item>(items: Iterable<Item>, cost: (item: Item) => number): Item[] {
  return [...items].sort((a, b) => cost(b) - cost(a)).slice(0, SHOWN_ROWS);
}

function shortened(code: string): string {
  return (code.length > CODE_WIDTH ? `${code.slice(0, CODE_WIDTH - 3)}...` : code)
    .replaceAll("\t", " ");
}

export function tablesOf(profile: Profile): Table[] {
  const { spendings, functions, lines } = profile.samples;
  const figures = (count: number): string[] => [shareOf(count, profile), timeOf(count, profile)];
  return [{
    title: "Where the time goes",
    figures: 2,
    heads: ["Share", "Time", "Spent on"],
    rows: costliest(spendings, ([, count]) => count)
      .map(([spending, count]) => [...figures(count), SPENDING_NAMES[spending]]),
  }, {
    title: "Costliest functions",
    figures: 3,
    heads: ["Share", "Time", "With callees", "Function", "Place"],
    // The total only decides between functions whose own time is the same.
    rows: costliest(functions.values(), ({ own, total }) => own + total / 1e9)
      .map((
        { own, total, name, place },
      ) => [...figures(own), shareOf(total, profile), name, place]),
  }, {
    title: "Costliest lines",
    figures: 2,
    heads: ["Share", "Time", "Place", "Code"],
    rows: costliest(lines.values(), ({ samples }) => samples).map((line) => [
      ...figures(line.samples),
      line.place,
      (line.spending === "lua" ? "" : `[${SPENDING_NAMES[line.spending]}] `) + shortened(line.text),
    ]),
  }].filter(({ rows }) => rows.length > 0);
}

function textOf({ title, figures, heads, rows }: Table): string {
  const cells = [heads, ...rows].map((row) => row.map(printable));
  const widths = heads.map((_, i) => Math.max(...cells.map((row) => row[i]!.length)));
  const lines = cells.map((row) =>
    row.map((cell, i) => i < figures ? cell.padStart(widths[i]!) : cell.padEnd(widths[i]!))
      .join("  ").trimEnd()
  );
  return [title, ...lines].join("\n  ");
}

export function profileText(profile: Profile): string {
  const heading = [printable(profile.label), ...summaryOf(profile)].join("\n  ");
  return [heading, ...tablesOf(profile).map(textOf)].join("\n\n");
}
