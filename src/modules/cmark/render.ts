/**
 * CommonMark as HTML, spelled as libcmark spells it. The parser is markdown-it in its strict mode,
 * because commonmark.js takes quadratic time on texts such as `("[a](b"):rep(n)`.
 */
import MarkdownIt from "../../system/packages/markdown_it.ts";
import { decodeUtf8, encodeUtf8, runtimeError } from "../../lua/mod.ts";
import { percentEncode } from "../../web/url.ts";

/** How deep quotes and lists may nest. A list and its item count as one level each. */
export const MAX_CMARK_DEPTH = 100;

export interface Style {
  /** Keeps raw HTML, and links such as `javascript:`. */
  readonly isUnsafe: boolean;
  /** Makes curly quotes, dashes and ellipses. */
  readonly isSmart: boolean;
  readonly softBreak: "\n" | " " | "<br />\n";
}

const OMITTED = "<!-- raw HTML omitted -->";
const UNSAFE_URL = /^(?:javascript:|vbscript:|file:|data:(?!image\/(?:png|gif|jpeg|webp)))/i;

function escapeUrl(url: string): string {
  return percentEncode(encodeUtf8(url), /[^\w!#$%&'()*+,\-./:;=?@]/g);
}

/** As many long dashes as possible, but all of one kind if that can be. */
function dashes({ length }: string): string {
  const short = length % 3 === 0 ? 0 : length % 2 === 0 ? length / 2 : 3 - length % 3;
  return "—".repeat((length - 2 * short) / 3) + "–".repeat(short);
}

/** The quotes that markdown-it found no partner for are curled too. */
function punctuate(text: string): string {
  return text.replaceAll("...", "…").replace(/--+/g, dashes).replaceAll("'", "’")
    .replace(/(?<=\S)"(?!\w)/g, "”").replaceAll('"', "“");
}

function createParser({ isSmart, isUnsafe, softBreak }: Style) {
  const parser = new MarkdownIt("commonmark", { maxNesting: MAX_CMARK_DEPTH + 1 });
  if (isSmart) {
    parser.set({ typographer: true }).enable("smartquotes");
    parser.core.ruler.after("smartquotes", "punctuation", ({ tokens }) => {
      for (const { children } of tokens) {
        children?.forEach((token, at) => {
          const isUrl = children[at - 1]?.type === "link_open" && children[at - 1]!.info === "auto";
          if (token.type === "text" && !isUrl) token.content = punctuate(token.content);
        });
      }
    });
  }
  parser.validateLink = () => true;
  parser.normalizeLink = (url) => !isUnsafe && UNSAFE_URL.test(url) ? "" : escapeUrl(url);
  parser.normalizeLinkText = (text) => text;
  const { rules } = parser.renderer;
  rules.softbreak = () => softBreak;
  rules.blockquote_open = () => "<blockquote>\n";
  if (!isUnsafe) {
    rules.html_block = () => `${OMITTED}\n`;
    rules.html_inline = () => OMITTED;
  }
  // After the bare text of a tight list's item, these blocks start a new line.
  for (const type of ["blockquote_open", "code_block", "fence", "html_block"]) {
    const render = rules[type]!;
    rules[type] = (tokens, at, ...rest) =>
      (tokens[at - 1]?.hidden ? "\n" : "") + render(tokens, at, ...rest);
  }
  return parser;
}

const parsers = new Map<string, ReturnType<typeof createParser>>();

export function renderHtml(source: string, style: Style): string {
  const key = JSON.stringify(style);
  if (!parsers.has(key)) parsers.set(key, createParser(style));
  const parser = parsers.get(key)!;
  const text = decodeUtf8(source).replace(/^\ufeff/, "");
  const tokens = parser.parse(text.endsWith("\n") ? text : `${text}\n`, {});
  // The parser would silently drop the blocks that lie deeper.
  if (tokens.some(({ level }) => level >= MAX_CMARK_DEPTH)) {
    throw runtimeError(`cmark: quotes and lists nest more than ${MAX_CMARK_DEPTH} levels deep`);
  }
  return encodeUtf8(parser.renderer.render(tokens, parser.options, {}));
}
