/** Markdown's blocks: paragraphs, headings, lists, quotations and code. */
import { runtimeError } from "../../lua/mod.ts";
import type { Document } from "./document.ts";
import { classify, joinUnderlines, type Line } from "./lines.ts";
import { escapeCode, renderSpans } from "./spans.ts";

/**
 * Where the text stands. In an item a list needs no blank line before it. The items of a list
 * without blank lines are tight: they have no paragraphs, quotations or code.
 */
type Place = "top" | "loose item" | "tight item";

/** Each level reads its text again, so a line of nothing but markers must not go on for ever. */
const MAX_DEPTH = 100;

function outdent(line: Line): string {
  return line.source.replace(/^ {1,4}/, "");
}

class BlockReader {
  private next = 0;

  constructor(
    private readonly lines: readonly Line[],
    private readonly document: Document,
    private readonly place: Place,
    private readonly depth: number,
  ) {}

  render(): string {
    const blocks: string[] = [];
    while (this.next < this.lines.length) blocks.push(this.block());
    return blocks.join("\n");
  }

  private block(): string {
    if (this.isText(this.next)) return this.paragraph();
    const { kind, source, content, tag } = this.lines[this.next]!;
    if (kind === "item") return this.list(tag);
    if (kind === "indented" && this.place !== "tight item") return this.code();
    if (kind === "quote" && this.place !== "tight item") return this.quotation();
    this.next++;
    if (kind === "heading") return `<${tag}>${renderSpans(content, this.document)}</${tag}>`;
    if (kind === "html") return this.document.reveal(source);
    return kind === "rule" ? "<hr/>" : source;
  }

  private is(at: number, kind: Line["kind"]): boolean {
    return this.lines[at]?.kind === kind;
  }

  /** What looks like an item is text where no list may start. */
  private isText(at: number): boolean {
    if (!this.is(at, "item")) return this.is(at, "text");
    return this.place === "top" && at > 0 && !this.is(at - 1, "blank");
  }

  /** Takes the next line and those after it that belong with it, but no blank ones at the end. */
  private take(belongs: (at: number) => boolean): Line[] {
    const start = this.next;
    let end = start + 1;
    while (end < this.lines.length && belongs(end)) end++;
    while (this.is(end - 1, "blank")) end--;
    this.next = end;
    return this.lines.slice(start, end);
  }

  /** Renders what a block holds: indented, unless that would change preformatted text. */
  private inner(text: string, place: Place): string {
    if (this.depth === MAX_DEPTH) {
      throw runtimeError(`markdown: lists and quotations nested over ${MAX_DEPTH} deep`);
    }
    const html = renderBlocks(text, this.document, place, this.depth + 1);
    return html.includes("<pre>") ? html : html.replaceAll("\n", "\n    ");
  }

  private paragraph(): string {
    const text = this.take((at) => this.isText(at)).map((line) => line.source).join("\n");
    const html = renderSpans(text, this.document);
    return this.place === "tight item" ? html : `<p>${html}</p>`;
  }

  private code(): string {
    const lines = this.take((at) => this.is(at, "indented") || this.is(at, "blank"));
    return `<pre><code>${escapeCode(lines.map(outdent).join("\n"))}\n</code></pre>`;
  }

  private quotation(): string {
    const lines = this.take((at) =>
      this.is(at, "quote") || this.is(at, "blank") || (this.isText(at) && !this.is(at - 1, "blank"))
    );
    const html = this.inner(lines.map((line) => line.content).join("\n"), "top");
    return `<blockquote>\n    ${html}\n</blockquote>`;
  }

  private list(tag: string): string {
    const lines = this.take((at) =>
      !this.is(at - 1, "blank") || this.is(at, "item") || this.is(at, "indented") ||
      this.is(at, "blank")
    );
    const place = lines.some((line) => line.kind === "blank") ? "loose item" : "tight item";
    const items: Line[][] = [];
    for (const line of lines) {
      if (line.kind === "item") items.push([]);
      items.at(-1)!.push(line);
    }
    const rendered = items.map((item) => {
      while (item.at(-1)!.kind === "blank") item.pop();
      const text = item.map((line, i) => i === 0 ? line.content : outdent(line)).join("\n");
      return `    <li>${this.inner(text, place)}</li>\n`;
    });
    return `<${tag}>\n${rendered.join("")}</${tag}>`;
  }
}

export function renderBlocks(text: string, document: Document, place: Place, depth = 0): string {
  const classified = text.split("\n").map(classify);
  const lines = place === "tight item" ? classified : joinUnderlines(classified);
  return new BlockReader(lines, document, place, depth).render();
}
