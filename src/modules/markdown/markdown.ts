/**
 * Markdown to HTML in the dialect, and with the layout, of markdown.lua 0.32. That is older than
 * CommonMark, whose implementations give other pages for the same text.
 */
import { replaceEach } from "../../system/text/replace.ts";
import { renderBlocks } from "./blocks.ts";
import { Document } from "./document.ts";

const TAB_WIDTH = 4;
const BLOCK_TAGS =
  "p|div|h1|h2|h3|h4|h5|h6|blockquote|pre|table|dl|ol|ul|script|noscript|form|fieldset|" +
  "iframe|math|ins|del";

/** The text that opens a block at the start of a line, and the expression that ends it. */
type BlockForm = readonly [opener: string, closer: RegExp];

function elementForms(beforeEndTag: string): BlockForm[] {
  return BLOCK_TAGS.split("|").map((
    tag,
  ) => [`<${tag}`, new RegExp(`${beforeEndTag}</${tag}> *(?=\n)`, "g")]);
}

let htmlBlocks: (readonly BlockForm[])[] | undefined;

/** Once a closer is not found it is not sought again, which keeps the time linear. */
function hideBlocks(text: string, forms: readonly BlockForm[], document: Document): string {
  const possible = new Set(forms);
  let result = "";
  let done = 0;
  for (let at = text.indexOf("\n<"); at >= 0; at = text.indexOf("\n<", Math.max(at + 1, done))) {
    for (const form of possible) {
      const [opener, closer] = form;
      if (!text.startsWith(opener, at + 1)) continue;
      closer.lastIndex = at + 1 + opener.length;
      if (closer.test(text)) {
        const html = text.slice(at, closer.lastIndex);
        result += `${text.slice(done, at)}\n${document.hideBlock(`${html}\n`)}`;
        done = closer.lastIndex;
        break;
      }
      possible.delete(form);
    }
  }
  return result + text.slice(done);
}

const RULE = /\n<hr[^<>]*> *(?=\n)/g;

/** `[label]: url "title"`, where the URL and the title may each start a new line. */
const LINK_DEFINITION =
  /\n {0,3}\[((?:[^[\]]|\[[^[\]]*\])+)\]: *(?:\n *)?<?([^ \t-\r>]+)>?(?:(?: *\n *| +)["'(]([^\n]+)["')])? */g;

function expandTab(run: string): string {
  if (!run.endsWith("\t")) return run;
  const text = run.slice(0, -1);
  return text + " ".repeat(TAB_WIDTH - text.length % TAB_WIDTH);
}

function normalizeSpace(source: string): string {
  return replaceEach(source.replace(/\r\n?/g, "\n"), /[^\n\t]+\t?|\t/g, expandTab).replace(
    /\n +(?=\n)/g,
    "\n",
  );
}

export function markdownToHtml(source: string): string {
  const document = new Document();
  let text = `\n${normalizeSpace(source)}\n`;
  // Elements that close in the first column come first, since they may hold indented ones.
  htmlBlocks ??= [elementForms("\n"), elementForms(""), [["<!--", /--> *(?=\n)/g]]];
  for (const forms of htmlBlocks) text = hideBlocks(text, forms, document);
  text = replaceEach(text, RULE, (html) => `\n${document.hideBlock(`${html}\n`)}`);
  text = replaceEach(text, LINK_DEFINITION, (_, label, url, title) => {
    document.define(label!, { url: url!, title });
    return "";
  });
  return document.reveal(renderBlocks(text, document, "top"));
}
