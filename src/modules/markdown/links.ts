/** Markdown's links and images. */
import { replaceEach } from "../../system/text/replace.ts";
import { escapeHtml } from "../../web/html.ts";
import type { Document, Target } from "./document.ts";
import { trimEnd } from "./lines.ts";

const GAP_BEFORE_LABEL = / *(?:\n *)?(?=\[)/y;
const WEB_ADDRESS = /<((?:https?|ftp):[^'"<> \t-\r]+)>/g;
const MAIL_ADDRESS =
  /<(?:mailto:([^'"<> \t-\r]+)|([-.a-zA-Z\d\u0100-\u01ff]+@[-.a-zA-Z\d\u0100-\u01ff]+))>/g;

/** For each `open` that is balanced, the position after its `close`. */
export function pairUp(text: string, open: string, close: string): Map<number, number> {
  const ends = new Map<number, number>();
  const pending: number[] = [];
  for (let at = text.indexOf(open); at >= 0 && at < text.length; at++) {
    if (text[at] === open) pending.push(at);
    else if (text[at] === close && pending.length > 0) ends.set(pending.pop()!, at + 1);
  }
  return ends;
}

/** Replaces each `[first][second]` or `[first](second)` for which `render` gives something. */
function replacePairs(
  text: string,
  opening: "[" | "![",
  brackets: "[]" | "()",
  render: (first: string, second: string) => string | undefined,
): string {
  let start = text.indexOf(opening);
  if (start < 0) return text;
  const firstEnds = pairUp(text, "[", "]");
  const secondEnds = brackets === "[]" ? firstEnds : pairUp(text, "(", ")");
  let result = "";
  let done = 0;
  while (start >= 0) {
    const firstEnd = firstEnds.get(start + opening.length - 1) ?? text.length;
    GAP_BEFORE_LABEL.lastIndex = firstEnd;
    const hasGap = brackets === "[]" && GAP_BEFORE_LABEL.test(text);
    const second = hasGap ? GAP_BEFORE_LABEL.lastIndex : firstEnd;
    const end = secondEnds.get(second);
    if (end !== undefined) {
      const first = text.slice(start + opening.length, firstEnd - 1);
      const html = render(first, text.slice(second + 1, end - 1));
      result += text.slice(done, start) + (html ?? text.slice(start, end));
      done = end;
    }
    start = text.indexOf(opening, end ?? start + 1);
  }
  return result + text.slice(done);
}

/** Reads `url "title"`. Without a title, the URL ends at the first `)`. */
function inlineTarget(text: string): Target {
  const opening = text.search(/['"]/);
  const closing = Math.max(text.lastIndexOf("'"), text.lastIndexOf('"'));
  const hasTitle = closing > opening + 1;
  const written = hasTitle ? trimEnd(text.slice(0, opening), " ") : text.split(")", 1)[0]!;
  const url = written.replace(/^<|>$/g, "");
  return { url, title: hasTitle ? text.slice(opening + 1, closing) : undefined };
}

function attribute(name: string, value: string | undefined): string {
  return value === undefined ? "" : ` ${name}="${escapeHtml(value, /[&"<]/g)}"`;
}

/** Spells an address in a fixed mix of character references, against harvesters. */
function disguise(address: string): string {
  const plain = { credit: 0, share: 0.1, spell: (code: number) => String.fromCharCode(code) };
  const spellings = [
    { credit: 1, share: 0.45, spell: (code: number) => `&#x${code.toString(16)};` },
    { credit: 0, share: 0.45, spell: (code: number) => `&#${code};` },
    plain,
  ];
  return replaceEach(address, /[^]/g, (character) => {
    for (const spelling of spellings) spelling.credit += spelling.share;
    spellings.sort((a, b) => b.credit - a.credit);
    const chosen = spellings[character === "@" && spellings[0] === plain ? 1 : 0]!;
    chosen.credit--;
    return chosen.spell(character.charCodeAt(0));
  });
}

function renderAddresses(text: string, document: Document): string {
  const link = (url: string, label: string): string =>
    `${document.hideSpan(`<a href="${url}">`)}${label}</a>`;
  const linked = replaceEach(text, WEB_ADDRESS, (_, url) => link(url!, url!));
  return replaceEach(linked, MAIL_ADDRESS, (_, prefixed?: string, bare?: string) => {
    const address = document.reveal(prefixed ?? bare!);
    return link(disguise(`mailto:${address}`), disguise(address));
  });
}

export function renderLinks(text: string, document: Document): string {
  function image(alt: string, { url, title }: Target): string {
    const attributes = attribute("src", url) + attribute("alt", alt) + attribute("title", title);
    return document.hideSpan(`<img${attributes}/>`);
  }
  function anchor(label: string, { url, title }: Target): string {
    const start = `<a${attribute("href", url)}${attribute("title", title)}>`;
    return document.hideSpan(start) + label + document.hideSpan("</a>");
  }
  for (const [opening, render] of [["![", image], ["[", anchor]] as const) {
    text = replacePairs(text, opening, "[]", (label, id) => {
      const target = document.target(id || label);
      return target && render(label, target);
    });
    text = replacePairs(text, opening, "()", (label, rest) => render(label, inlineTarget(rest)));
  }
  return renderAddresses(text, document);
}
