/** The syntax of Apache's configuration files and `.htaccess`. All text here is bytes. */
import { encodeUtf8, toBytes } from "../system/bytes.ts";

export interface Directive {
  /** As it is written, without a section's `<`. */
  readonly name: string;
  /** The name in lower case, since Apache ignores its case. */
  readonly key: string;
  /** All after the name, and the same split into words with their quotes taken off. */
  readonly rest: string;
  readonly args: readonly string[];
  readonly line: number;
  /** What a section such as `<Files>` holds. The Lua in `<LuaHook...>` is left out. */
  readonly children?: readonly Directive[];
}

export class ConfigSyntaxError extends SyntaxError {
  constructor(message: string, readonly line: number) {
    super(message);
  }
}

const MAX_NESTING = 100;
const WORD = /"((?:[^"\\]|\\.)*)"?|'((?:[^'\\]|\\.)*)'?|([^ \t]+)/gs;

/** Takes off a byte order mark. Windows editors write one, and some save as UTF-16. */
export function decodeConfig(bytes: string): string {
  const encoding = { "\xff\xfe": "utf-16le", "\xfe\xff": "utf-16be" }[bytes.slice(0, 2)];
  if (encoding === undefined) return bytes.replace(/^\xef\xbb\xbf/, "");
  return encodeUtf8(new TextDecoder(encoding).decode(toBytes(bytes)));
}

/** A backslash escapes another backslash, and the quote that the word began with. */
export function wordsOf(text: string): string[] {
  return Array.from(
    text.matchAll(WORD),
    ([, double, single, bare]) =>
      double?.replace(/\\(["\\])/g, "$1") ?? single?.replace(/\\(['\\])/g, "$1") ??
        bare!.replaceAll("\\\\", "\\"),
  );
}

/** `trim` would also take the byte 0xA0 off the end of a UTF-8 character. */
function trimmed(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && text.charCodeAt(start) <= 32) start++;
  while (start < end && text.charCodeAt(end - 1) <= 32) end--;
  return text.slice(start, end);
}

/** The lines that say something, each joined to the next if it ends in a backslash. */
function* linesOf(text: string): Generator<[text: string, line: number]> {
  const lines = text.split(/\r\n?|\n/);
  for (let i = 0; i < lines.length; i++) {
    const line = i + 1;
    let joined = "";
    while (lines[i]!.endsWith("\\") && i + 1 < lines.length) joined += lines[i++]!.slice(0, -1);
    joined = trimmed(joined + lines[i]);
    if (joined !== "" && !joined.startsWith("#")) yield [joined, line];
  }
}

export function directiveOf(text: string, line: number): Directive {
  const name = /^[^ \t]*/.exec(text)![0];
  const rest = trimmed(text.slice(name.length));
  return { name, key: name.toLowerCase(), rest, args: wordsOf(rest), line };
}

/** Throws a `ConfigSyntaxError` if the sections do not pair up. */
export function parseApacheConfig(bytes: string): Directive[] {
  const top: Directive[] = [];
  const open: (Directive & { children: Directive[] })[] = [];
  for (const [text, line] of linesOf(decodeConfig(bytes))) {
    const section = open.at(-1);
    const closed = /^<\/([^ \t>]+)[ \t]*>/.exec(text)?.[1];
    const siblings = section?.children ?? top;
    if (closed !== undefined && closed.toLowerCase() === section?.key) open.pop();
    else if (section?.key.startsWith("lua")) continue;
    else if (closed !== undefined) {
      const expected = section === undefined ? "no section is open" : `expected </${section.name}>`;
      throw new ConfigSyntaxError(`</${closed}> is out of place: ${expected}`, line);
    } else if (!text.startsWith("<")) siblings.push(directiveOf(text, line));
    else {
      const end = text.lastIndexOf(">");
      if (end < 0) throw new ConfigSyntaxError("the line lacks its closing >", line);
      if (open.length === MAX_NESTING) throw new ConfigSyntaxError("sections nest too deep", line);
      open.push({ ...directiveOf(text.slice(1, end), line), children: [] });
      siblings.push(open.at(-1)!);
    }
  }
  const unclosed = open.at(-1);
  if (unclosed === undefined) return top;
  throw new ConfigSyntaxError(`<${unclosed.name}> is never closed`, unclosed.line);
}

/** One of `choices`, which are in lower case. Apache ignores the case of such words. */
export function choiceOf<Choice extends string>(word: string, choices: readonly Choice[]): Choice {
  const choice = choices.find((each) => each === word.toLowerCase());
  if (choice === undefined) throw new Error(`expected one of ${choices.join(", ")}`);
  return choice;
}

export function switchOf(word: string): boolean {
  return choiceOf(word, ["on", "off"]) === "on";
}

export function statusOf(word: string): number {
  if (!/^[2-5]\d\d$/.test(word)) throw new Error(`"${word}" is no status from 200 to 599`);
  return Number(word);
}
