/** Telling what each line of Markdown is. */
import { isHiddenBlock } from "./document.ts";

export interface Line {
  readonly kind: "blank" | "text" | "indented" | "rule" | "heading" | "item" | "quote" | "html";
  readonly source: string;
  /** The line without its marker. */
  readonly content: string;
  /** The element that a heading or an item asks for. */
  readonly tag: string;
}

const RULE = /^ *([-*_=])(?= *\1 *\1)/;
const ITEM = /^ {0,3}(?:(\d+\.)|[-*+]) +(?=[^])/;

function line(kind: Line["kind"], source: string, content = source, tag = ""): Line {
  return { kind, source, content, tag };
}

function isRule(source: string): boolean {
  const mark = RULE.exec(source)?.[1];
  return mark !== undefined && source.replaceAll(mark, "").replaceAll(" ", "") === "";
}

/** Drops a run of each of `characters`, in turn, from the end. */
export function trimEnd(text: string, characters: string): string {
  let end = text.length;
  for (const character of characters) while (text[end - 1] === character) end--;
  return text.slice(0, end);
}

export function classify(source: string): Line {
  if (source === "") return line("blank", source);
  if (source.startsWith("    ")) return line("indented", source);
  if (isRule(source)) return line("rule", source);
  const heading = /^(#+) */.exec(source);
  if (heading !== null) {
    const content = trimEnd(source.slice(heading[0].length), " # ");
    return line("heading", source, content, `h${heading[1]!.length}`);
  }
  const item = ITEM.exec(source);
  if (item !== null) {
    return line("item", source, source.slice(item[0].length), item[1] ? "ol" : "ul");
  }
  if (source.startsWith(">")) return line("quote", source, source.replace(/^> ?/, ""));
  return line(isHiddenBlock(source) ? "html" : "text", source);
}

/** Makes one heading of each line of text and the `===` or `---` below it. */
export function joinUnderlines(lines: readonly Line[]): Line[] {
  const joined: Line[] = [];
  for (const next of lines) {
    const above = joined.at(-1);
    if (next.kind === "rule" && above?.kind === "text" && /[-=]/.test(next.source)) {
      const tag = next.source.includes("=") ? "h1" : "h2";
      joined[joined.length - 1] = line("heading", above.source, above.source, tag);
    } else joined.push(next);
  }
  return joined;
}
