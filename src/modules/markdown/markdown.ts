/**
 * Markdown to HTML in the dialect, and with the layout, of markdown.lua 0.32. That is older than
 * CommonMark, whose implementations give other pages for the same text.
 */
import { renderBlocks } from "./blocks.ts";
import { Document } from "./document.ts";

const TAB_WIDTH = 4;
const BLOCK_TAGS = "p|div|h[1-6]|blockquote|pre|table|dl|ol|ul|script|noscript|form|fieldset|" +
  "iframe|math|ins|del";

/** Elements that close in the first column come first, since they may hold indented ones. */
const HTML_BLOCKS = [
  new RegExp(String.raw`\n<(${BLOCK_TAGS})[^]*?\n</\1> *(?=\n)`, "g"),
  new RegExp(String.raw`\n<(${BLOCK_TAGS})[^]*?</\1> *(?=\n)`, "g"),
  /\n<hr[^>]*> *(?=\n)/g,
  /\n<!--[^]*?--> *(?=\n)/g,
];

/** `[label]: url "title"`, where the URL and the title may each start a new line. */
const LINK_DEFINITION =
  /\n {0,3}\[((?:[^[\]]|\[[^[\]]*\])+)\]: *(?:\n *)?<?([^ \t-\r>]+)>?(?:(?: *\n *| +)["'(]([^\n]+)["')])? */g;

function expandTab(run: string): string {
  if (!run.endsWith("\t")) return run;
  const text = run.slice(0, -1);
  return text + " ".repeat(TAB_WIDTH - text.length % TAB_WIDTH);
}

function normalizeSpace(source: string): string {
  return source
    .replace(/\r\n?/g, "\n")
    .replace(/[^\n\t]+\t?|\t/g, expandTab)
    .replace(/\n +(?=\n)/g, "\n");
}

export function markdownToHtml(source: string): string {
  const document = new Document();
  let text = `\n${normalizeSpace(source)}\n`;
  for (const form of HTML_BLOCKS) {
    text = text.replace(form, (html) => `\n${document.hideBlock(`${html}\n`)}`);
  }
  text = text.replace(LINK_DEFINITION, (_, label: string, url: string, title?: string) => {
    document.define(label, { url, title });
    return "";
  });
  return document.reveal(renderBlocks(text, document, "top"));
}
