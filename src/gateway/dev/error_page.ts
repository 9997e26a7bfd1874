/** The error page of `--dev`: the message, the source around it, the traceback and the request. */
import { encodeUtf8 } from "../../lua/mod.ts";
import { escapeHtml } from "../../web/html.ts";
import type { Failure } from "../reporting/failure.ts";
import { isWithin } from "../../system/files/paths.ts";
import { errorHead, type Page } from "../../web/replies/status_page.ts";
import type { ActiveVisit } from "../visit.ts";
import { type Excerpt, excerptFor, readable } from "./excerpt.ts";
import { reloadScript } from "./live_reload.ts";
import type { ScriptKinds } from "../routing/script_kinds.ts";

const STYLE = `
:root { color-scheme: light dark; --page: #f6f5f9; --card: #fff; --text: #22212b; --faint: #69677a;
  --rule: #e0dee9; --alarm: #b3261e; --mark: #fdeceb }
@media (prefers-color-scheme: dark) { :root { --page: #15141c; --card: #1e1d28; --text: #e8e6f2;
  --faint: #a09eb3; --rule: #33313f; --alarm: #ff8a80; --mark: #3d2226 } }
body { margin: 0; border-top: 4px solid var(--alarm); background: var(--page); color: var(--text);
  font: 15px/1.5 system-ui, sans-serif }
main { max-width: 60rem; margin: auto; padding: 2rem 1.25rem }
h1, pre, code, td { font-family: ui-monospace, "DejaVu Sans Mono", Menlo, Consolas, monospace }
h1 { margin: .4rem 0 1.5rem; font-size: 1.2rem; white-space: pre-wrap; overflow-wrap: anywhere }
h2 { margin: 0; padding: .6rem 1rem; border-bottom: 1px solid var(--rule); font-size: .85rem }
section { margin-bottom: 1.25rem; border: 1px solid var(--rule); border-radius: 8px;
  background: var(--card); overflow: hidden }
pre, table { margin: 0; padding: .6rem 0; font-size: .82rem; line-height: 1.7; tab-size: 4 }
pre { overflow-x: auto }
pre > * { display: block; min-width: max-content; padding: 0 1rem }
[data-line]::before { content: attr(data-line); display: inline-block; width: 4ch;
  margin-right: 2ch; color: var(--faint); text-align: right }
mark { background: var(--mark); color: inherit; box-shadow: inset 3px 0 var(--alarm) }
th { padding: 0 1rem; color: var(--faint); font-weight: 400; text-align: left; white-space: nowrap }
td { overflow-wrap: anywhere }
.status { margin: 0; color: var(--alarm); font-weight: 600 }
footer { color: var(--faint); font-size: .85rem }`;

const SHOWN_VARIABLES = [
  "REQUEST_METHOD",
  "REQUEST_URI",
  "SCRIPT_NAME",
  "PATH_INFO",
  "CONTENT_TYPE",
];

function text(bytes: string): string {
  return escapeHtml(readable(bytes));
}

/** Files read better by their path below the root. */
function linesOf(report: string, root: string): string[] {
  return report.split("\n").map((line) => line.trim())
    .map((line) => line.startsWith(root) ? line.slice(root.length) : line);
}

function section(title: string, content: string): string {
  return `<section><h2>${text(title)}</h2>${content}</section>\n`;
}

function listing(title: string, lines: readonly string[]): string {
  if (lines.length === 0) return "";
  return section(
    title,
    `<pre>${lines.map((line) => `<span>${text(line)}</span>`).join("")}</pre>`,
  );
}

function source({ path, line, lines }: Excerpt, root: string): string {
  const rows = lines.map(([number, code]) => {
    const tag = number === line ? "mark" : "span";
    return `<${tag} data-line="${number}">${escapeHtml(code)}</${tag}>`;
  });
  const name = isWithin(path, root) ? path.slice(root.length + 1) : path;
  return section(`${encodeUtf8(name)}, line ${line}`, `<pre>${rows.join("")}</pre>`);
}

function request({ request: { variables }, id }: ActiveVisit): string {
  const rows = [...SHOWN_VARIABLES.map((name) => [name, variables.get(name)]), ["Request id", id]]
    .map(([name, value]) => value ? `<tr><th>${name}<td>${text(value)}` : "");
  return section("Request", `<table>${rows.join("")}</table>`);
}

export function developerPage(visit: ActiveVisit, failure: Failure, kinds: ScriptKinds): Page {
  const head = errorHead(failure.status, visit.id);
  const status = text(`${head.status} ${head.reason}`);
  const root = `${encodeUtf8(visit.settings.root)}/`;
  const [headline, ...details] = linesOf(failure.message, root);
  const excerpt = excerptFor(failure, [...visit.state?.loadedFiles.keys() ?? []]);
  const sections = [
    listing("Details", details),
    excerpt === undefined ? "" : source(excerpt, visit.settings.root),
    listing(
      "Traceback",
      linesOf(failure.traceback ?? "", root).slice(1).filter((line) => line !== "[C]: ?"),
    ),
    request(visit),
  ];
  const body = `<!DOCTYPE html>
<html lang="en">
<meta name="viewport" content="width=device-width">
<title>${status}</title>
<style>${STYLE}</style>
<main>
<p class="status">${status}</p>
<h1>${text(headline!)}</h1>
${sections.join("")}\
<footer>Moongate shows this page only with <code>--dev</code>. Otherwise visitors see the status and
the request id, and the rest goes to the error log.</footer>
</main>
${reloadScript(visit, kinds)}</html>
`;
  return { head, body };
}
