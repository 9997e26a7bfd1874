/** The page of `profile --report`: a flame graph, and the tables. */
import { html, type ReportPage } from "../reports/page.ts";
import type { Profile } from "./repeat.ts";
import { type CallNode, type FunctionCost, type Spending, SPENDING_NAMES } from "./samples.ts";
import { shareOf, summaryOf, type Table, tablesOf, timeOf } from "./tables.ts";

/** Narrower boxes are left out, to keep the page small. */
const LEAST_SHARE = 0.0005;
const ROW_PIXELS = 22;

const STYLE = `
#flames { position: relative; margin: 1rem }
#flames button { position: absolute; height: ${ROW_PIXELS - 1}px; padding: 0; border: 0;
  border-radius: 2px; box-shadow: inset -1px 0 var(--card); color: #1c1917; font: var(--mono);
  text-align: left; text-indent: 4px; white-space: nowrap; overflow: hidden;
  text-overflow: ellipsis; cursor: pointer }
#flames button:hover, #flames button:focus-visible { filter: brightness(1.12); z-index: 1 }
#flames .caller { opacity: .55 }
#detail { min-height: 1.6em; font: var(--mono) }`;

const SCRIPT = `
const boxes = [...document.querySelectorAll("#flames button")];
const spanOf = (box) => box.dataset.span.split(" ").map(Number);
function zoomTo(chosen) {
  const [from, to, level] = spanOf(chosen);
  for (const box of boxes) {
    const [start, end, depth] = spanOf(box);
    box.hidden = end <= from || start >= to;
    box.classList.toggle("caller", depth < level);
    box.style.left = 100 * (Math.max(start, from) - from) / (to - from) + "%";
    box.style.width = 100 * (Math.min(end, to) - Math.max(start, from)) / (to - from) + "%";
  }
}
for (const box of boxes) {
  box.onclick = () => zoomTo(box);
  box.onmouseenter = box.onfocus = () => document.getElementById("detail").textContent = box.title;
}
addEventListener("keydown", ({ key }) => key === "Escape" && zoomTo(boxes[0]));`;

interface Box {
  readonly subject: FunctionCost | Spending;
  /** In samples. */
  readonly start: number;
  readonly width: number;
  readonly depth: number;
}

function* boxesAbove(node: CallNode, start: number, depth: number, least: number): Generator<Box> {
  const children = [...node.children].sort(([, a], [, b]) => b.samples - a.samples);
  for (const [subject, child] of children.filter(([, { samples }]) => samples >= least)) {
    yield { subject, start, width: child.samples, depth };
    yield* boxesAbove(child, start, depth + 1, least);
    start += child.samples;
  }
}

/** Lua is warm, in one shade for each function. Waits are blue, and Moongate's own work grey. */
function colorOf(subject: Box["subject"]): string {
  if (subject === "gateway" || subject === "compiling") return "hsl(250 12% 78%)";
  if (typeof subject === "string") return "hsl(205 80% 74%)";
  const hash = [...subject.place].reduce((sum, each) => (sum * 31 + each.charCodeAt(0)) % 997, 0);
  return `hsl(${14 + hash * 7 % 36} 92% 70%)`;
}

function boxHtml({ subject, start, width, depth }: Box, profile: Profile): string {
  const [name, place] = typeof subject === "string"
    ? [SPENDING_NAMES[subject], ""]
    : [subject.name, subject.place && ` (${subject.place})`];
  const title = `${name}${place}: ${shareOf(width, profile)}, ${timeOf(width, profile)}`;
  const percent = (count: number): string => `${(100 * count / profile.samples.count).toFixed(3)}%`;
  const style = `left: ${percent(start)}; width: ${percent(width)}; ` +
    `bottom: ${depth * ROW_PIXELS}px; background: ${colorOf(subject)}`;
  return `<button data-span="${start} ${start + width} ${depth}" style="${style}" ` +
    `title="${html(title)}">${html(name)}</button>`;
}

function flameGraph(profile: Profile): string {
  const { tree, count } = profile.samples;
  const whole = { name: "The whole request", place: "", own: 0, total: count };
  const boxes = [
    { subject: whole, start: 0, width: count, depth: 0 },
    ...boxesAbove(tree, 0, 1, count * LEAST_SHARE),
  ];
  const rows = 1 + boxes.reduce((most, { depth }) => Math.max(most, depth), 0);
  return `<section><h2>Flame graph</h2>
<p><small>Each box stands on its caller, and its width is its time. Click a box to zoom in,
and the bottom one to zoom out.</small></p>
<div id="flames" style="height: ${rows * ROW_PIXELS}px">
${boxes.map((box) => boxHtml(box, profile)).join("\n")}</div>
<p id="detail"></p></section>`;
}

function tableHtml({ title, figures, heads, rows }: Table): string {
  const row = (tag: string, cells: readonly string[]): string =>
    cells.map((cell, i) => `<${tag}${i < figures ? ' class="figure"' : ""}>${html(cell)}`).join("");
  return `<section><h2>${title}</h2><table><tr>${row("th", heads)}
${rows.map((cells) => `<tr>${row("td", cells)}`).join("\n")}</table></section>`;
}

export function reportOn(profile: Profile): ReportPage {
  const summary = summaryOf(profile).map((line) => `<p>${html(line)}</p>`);
  return {
    title: `Profile of ${profile.label}`,
    style: STYLE,
    body: [...summary, flameGraph(profile), ...tablesOf(profile).map(tableHtml)].join("\n"),
    script: SCRIPT,
  };
}
