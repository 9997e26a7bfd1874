/** Markdown within a block: code, escapes, emphasis and line breaks. */
import { replaceEach } from "../../system/text/replace.ts";
import { escapeHtml } from "../../web/html.ts";
import { type Document, literal } from "./document.ts";
import { trimEnd } from "./lines.ts";
import { pairUp, renderLinks } from "./links.ts";

const ESCAPED = /\\(['\\`*_{}[\]()>#+\-.!])/g;
const CODE_SPAN = /(`+)(?!`)(?:([^\n]*?)\1)?/g;
const SPECIAL_CLOSERS: Readonly<Record<string, string>> = { "<!--": "-->", "<?": "?>" };
const STRAY_AMPERSAND_OR_ANGLE = /&(?![^ \n&;]{0,14};)|<(?![a-zA-Z/?$!])/g;

/**
 * In the order that they apply. `@` stands for the marker and `\S` is for bytes. After `|` comes the
 * text that a failed search has covered. No later marker in it can do better, so it is passed over,
 * and the time stays linear.
 */
const STRONG_FORMS = [
  String.raw`@@(\S[*_]?)@@`,
  String.raw`@@(\S[^<>]*?\S[*_]?)@@|@@\S[^<>]*?(?=[^<>]{2}(?:[<>]|$))`,
];
const EM_FORMS = [
  String.raw`@((?!_)\S)@`,
  String.raw`@(<strong>(?!_)\S</strong>)@`,
  String.raw`@((?!_)\S[^<>_]*?(?!_)\S)@|@(?!_)\S[^<>_]*?(?=[^<>_](?:[<>_]|$))`,
  String.raw`@([^<>_]*?<strong>[^<>_]*?</strong>[^<>_]*?)@|@[^<>_]*`,
];

let emphasisRules: (readonly [RegExp, string])[] | undefined;

function rulesFor(forms: string[], tag: string): (readonly [RegExp, string])[] {
  return ["\\*", "_"].flatMap((marker) =>
    forms.map((form) => {
      const source = form.replaceAll("@", marker).replaceAll("\\S", "[^ \\t-\\r]");
      return [new RegExp(source, "g"), tag] as const;
    })
  );
}

function renderEmphasis(text: string): string {
  if (!/[*_]/.test(text)) return text;
  emphasisRules ??= [...rulesFor(STRONG_FORMS, "strong"), ...rulesFor(EM_FORMS, "em")];
  return emphasisRules.reduce(
    (html, [form, tag]) =>
      replaceEach(
        html,
        form,
        (found, inner?: string) => inner === undefined ? found : `<${tag}>${inner}</${tag}>`,
      ),
    text,
  );
}

export function escapeCode(code: string): string {
  return escapeHtml(code, /[&<>]/g);
}

function unescape(_: string, character: string | undefined): string {
  return literal(character!);
}

function renderCode(text: string, document: Document): string {
  return replaceEach(
    replaceEach(text, /\\([\\`])/g, unescape),
    CODE_SPAN,
    (ticks, _, code?: string) => {
      if (code === undefined) return ticks;
      // A backslash is no escape in code, so those that were taken out go back.
      const typed = trimEnd(code, " ").replace(/^ +/, "").replace(/[\u0100-\u01ff]/g, "\\$&");
      return document.hideSpan(`<code>${escapeCode(typed)}</code>`);
    },
  );
}

/** Applies backslash escapes outside HTML tags, and keeps emphasis out of the tags. */
function markLiterals(text: string): string {
  const closers = pairUp(text, "<", ">");
  const starts = /<!--|<\?|<[a-z/!$]/g;
  const unclosed = new Set<string>();
  const endOf = (opener: string, at: number): number | undefined => {
    const closer = SPECIAL_CLOSERS[opener];
    if (closer === undefined) return closers.get(at);
    const found = unclosed.has(opener) ? -1 : text.indexOf(closer, at + opener.length);
    if (found >= 0) return found + closer.length;
    unclosed.add(opener);
    return opener === "<?" ? undefined : closers.get(at);
  };
  let marked = "";
  let done = 0;
  for (let found; (found = starts.exec(text)) !== null;) {
    const end = endOf(found[0], found.index);
    if (end === undefined) continue;
    marked += replaceEach(text.slice(done, found.index), ESCAPED, unescape) +
      replaceEach(text.slice(found.index, end), /[*_]/g, literal);
    done = starts.lastIndex = end;
  }
  return marked + replaceEach(text.slice(done), ESCAPED, unescape);
}

export function renderSpans(text: string, document: Document): string {
  const linked = renderLinks(markLiterals(renderCode(text, document)), document);
  return renderEmphasis(escapeHtml(linked, STRAY_AMPERSAND_OR_ANGLE))
    .replace(/(?<! ) {2,}\n/g, " <br/>\n");
}
