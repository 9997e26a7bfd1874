/** The page of `compare --report`: each difference with the two sides next to each other. */
import { html, type ReportPage } from "../reports/page.ts";
import { counted, duration } from "../reports/text.ts";
import type { Comparison, Outcome } from "./comparison.ts";
import type { Difference } from "./judging/body.ts";
import { stretchesBetween, wordsOf } from "./judging/edits.ts";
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

const SHOWN_PLACES = 50;
const SHOWN_LINES = 100;
const LINE_WIDTH = 1000;

const STYLE = `
.sides { table-layout: fixed; margin-bottom: .5rem }
.sides th:first-child { width: 6rem }
.sides td { white-space: pre-wrap; tab-size: 4 }
.sides tbody { border-top: 1px solid var(--rule) }
h2 small { float: right }
.context { color: var(--faint) }
.old { background: light-dark(#fdeceb, #3d2226) }
.new { background: light-dark(#e6f6ea, #1d3526) }
del, ins { text-decoration: none; border-radius: 2px }
del { background: light-dark(#f7b9b4, #7d2f35) }
ins { background: light-dark(#a9e4b8, #2a6a3f) }`;

/** Both lines as HTML, with the words that differ marked. */
function marked(before: string, after: string): [string, string] {
  const [old, now] = [excerpt(before, after, LINE_WIDTH), excerpt(after, before, LINE_WIDTH)];
  const stretches = stretchesBetween(wordsOf(old), wordsOf(now));
  const side = (name: "before" | "after", tag: string): string =>
    stretches.map((stretch) => {
      const text = html(stretch[name].join(""));
      return stretch.isSame || text === "" ? text : `<${tag}>${text}</${tag}>`;
    }).join("");
  return [side("before", "del"), side("after", "ins")];
}

function contextRows(lines: readonly string[] = []): string[] {
  return lines.map((line) => {
    const cell = `<td class="context">${html(excerpt(line.trimEnd(), "", LINE_WIDTH))}`;
    return `<tr><th>${cell}${cell}`;
  });
}

function rowsOf(difference: Difference): string {
  const [before, after] = shownLines(difference);
  const length = Math.max(before.length, after.length);
  const rows = Array.from({ length: Math.min(length, SHOWN_LINES) }, (_, i) => {
    const [old, now] = marked(before[i] ?? "", after[i] ?? "");
    return `<tr><th>${i === 0 ? html(difference.place) : ""}` +
      `${i < before.length ? `<td class="old">${old}` : "<td>"}` +
      `${i < after.length ? `<td class="new">${now}` : "<td>"}`;
  });
  if (length > SHOWN_LINES) {
    rows.push(`<tr><th><th>${counted(length - SHOWN_LINES, "more line")}<th>`);
  }
  const [above, below] = difference.context ?? [];
  return `<tbody>${[...contextRows(above), ...rows, ...contextRows(below)].join("\n")}</tbody>`;
}

function sectionOf(outcome: Outcome, index: number): string {
  const more = outcome.differences.length - SHOWN_PLACES;
  return `<section id="url-${index}">
<h2>${html(outcome.label)} <small>${timesOf(outcome)}</small></h2>
${remarksOn(outcome).map((remark) => `<p>${html(remark)}</p>`).join("")}
<table class="sides"><thead><tr><th><th>Old<th>New</thead>
${outcome.differences.slice(0, SHOWN_PLACES).map(rowsOf).join("\n")}</table>
${more > 0 ? `<p>And ${counted(more, "more place")}.</p>` : ""}</section>`;
}

function tableOf(comparison: Comparison): string {
  const sections = differing(comparison);
  const unknown = new Set(notCompared(comparison));
  const rows = comparison.outcomes.map((outcome) => {
    const index = sections.indexOf(outcome);
    const agreement = unknown.has(outcome) ? "not compared" : "same";
    const result = index < 0 ? agreement : `<a href="#url-${index}">differs</a>`;
    const figures = [
      result,
      maskedPercent(outcome),
      outcome.status || "none",
      duration(outcome.oldMs),
      duration(outcome.newMs),
    ];
    return `<tr><td>${html(outcome.label)}${
      figures.map((each) => `<td class="figure">${each}`).join("")
    }`;
  });
  const heads = ["Result", "Masked", "Old status", "Old", "New"].map((name) =>
    `<th class="figure">${name}`
  );
  return `<section><h2>Every URL</h2><table><tr><th>URL${heads.join("")}\n${
    rows.join("\n")
  }</table></section>`;
}

export function reportOn(comparison: Comparison): ReportPage {
  const { oldSide, newSide } = comparison;
  const addresses =
    `Old: ${oldSide.url.origin}${oldSide.start}, new: ${newSide.url.origin}${newSide.start}`;
  const notes = [addresses, ...notesOn(comparison)].map((note) => `<p>${html(note)}</p>`);
  return {
    title: headline(comparison),
    style: STYLE,
    body: [...notes, ...differing(comparison).map(sectionOf), tableOf(comparison)].join("\n"),
  };
}
