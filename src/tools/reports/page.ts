/** The frame of a `--report` page: one file, which loads nothing and runs no script but its own. */
import { dirname, resolve } from "node:path";
import { describeSystemError } from "../../lua/mod.ts";
import { escapeHtml } from "../../web/html.ts";
import { printable } from "./text.ts";

const STYLE = `
:root { color-scheme: light dark; --page: light-dark(#f6f5f9, #15141c);
  --card: light-dark(#fff, #1e1d28); --text: light-dark(#22212b, #e8e6f2);
  --faint: light-dark(#69677a, #a09eb3); --rule: light-dark(#e0dee9, #33313f);
  --mono: .8rem/1.6 ui-monospace, "DejaVu Sans Mono", Menlo, Consolas, monospace }
body { max-width: 80rem; margin: auto; padding: 1.5rem 1.25rem; background: var(--page);
  color: var(--text); font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 1.4rem }
h2 { margin: 0; padding: .6rem 1rem; border-bottom: 1px solid var(--rule); font-size: .95rem }
section { margin: 1.25rem 0; border: 1px solid var(--rule); border-radius: 8px;
  background: var(--card); overflow: hidden }
section > p { margin: .6rem 1rem }
p { margin: .3rem 0 }
a { color: inherit }
table { width: 100%; border-collapse: collapse }
th, td { padding: .15rem 1rem; text-align: left; vertical-align: top }
th, small { color: var(--faint); font-size: .85rem; font-weight: 400 }
td { font: var(--mono) }
.figure { width: 1%; text-align: right; white-space: nowrap }`;

export interface ReportPage {
  /** Plain text. The other parts are CSS, HTML and JavaScript. */
  readonly title: string;
  readonly style: string;
  readonly body: string;
  readonly script?: string;
}

/** Outside text, for use between tags or in a quoted attribute. */
export function html(text: string): string {
  return escapeHtml(printable(text));
}

export function renderPage({ title, style, body, script }: ReportPage): string {
  const nonce = crypto.randomUUID();
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'nonce-${nonce}'`;
  return `<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width">
<title>${html(title)}</title>
<style>${STYLE}${style}</style>
<h1>${html(title)}</h1>
${body}
${script === undefined ? "" : `<script nonce="${nonce}">${script}</script>`}
</html>
`;
}

/** Gives the function that saves a report. A missing folder fails now, before the long work. */
export function reportWriter(name: string): (page: ReportPage) => void {
  const path = resolve(name);
  const attempt = (action: () => void): void => {
    try {
      action();
    } catch (error) {
      throw new Error(`Cannot write ${name}: ${describeSystemError(error)[0]}`, { cause: error });
    }
  };
  attempt(() => Deno.statSync(dirname(path)));
  return (page) => attempt(() => Deno.writeTextFileSync(path, renderPage(page)));
}
