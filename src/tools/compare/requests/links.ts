/** The addresses that an answer leads to: its redirect, and the links in HTML or CSS. */
import { Parser } from "npm:htmlparser2@12.0.0";
import type { Answer } from "../exchange.ts";

const IN_CSS = /(?:\burl\(\s*|@import\s+(?=["']))(?:"([^"\n]*)"|'([^'\n]*)'|([^\s"'()]+))/gi;
const IN_REFRESH = /\burl\s*=\s*["']?([^"']+)/i;

function inCss(text: string): string[] {
  return Array.from(text.matchAll(IN_CSS), ([, double, single, bare]) => double ?? single ?? bare!);
}

/** Forms are left alone: submitting one is more than a visit. */
function inHtml(text: string): { base?: string; links: string[] } {
  const links: (string | undefined)[] = [];
  let base: string | undefined;
  let isInStyle = false;
  new Parser({
    onopentag(name, { href, src, srcset, style, content, "http-equiv": header }): void {
      isInStyle = name === "style";
      if (name === "base") base ??= href;
      else links.push(href, src, ...inCss(style ?? ""));
      if (srcset) links.push(...srcset.split(/,\s+/).map((each) => each.trim().split(/\s/)[0]));
      if (header?.toLowerCase() === "refresh") links.push(IN_REFRESH.exec(content ?? "")?.[1]);
    },
    onclosetag: () => isInStyle = false,
    ontext: (css) => isInStyle && inCss(css).forEach((link) => links.push(link)),
  }).end(text);
  return { base, links: links.filter((link) => link !== undefined) };
}

/** A link in a page that is not UTF-8 keeps its bytes. */
function withStrayBytesEncoded(link: string): string {
  return link.replace(/\p{Cs}/gu, (c) => `%${(c.charCodeAt(0) & 0xff).toString(16).toUpperCase()}`);
}

/** In the order of the text, with repeats, so that two pages' links can be paired. */
export function linksIn({ url, location, type, text }: Answer): URL[] {
  const { base = "", links } = /html/.test(type)
    ? inHtml(text)
    : { links: /^text\/css/.test(type) ? inCss(text) : [] };
  const start = URL.parse(base, url) ?? url;
  return [
    location === "" ? null : URL.parse(location, url),
    ...links.map((link) => URL.parse(withStrayBytesEncoded(link), start)),
  ].filter((link) => link !== null);
}
