/** Apache's regular expressions and wildcards, as JavaScript's. Both sides match bytes. */
import { checkString, LuaTable, optInteger, type Results, type Value } from "../../../lua/mod.ts";
import type { RequestRecord } from "./record.ts";

export const IGNORE_CASE = 0x01;
const MULTILINE = 0x02;
const MAX_CACHED = 256;

/** The whole match and then the groups, or nothing. */
type Regex = (text: string) => (string | undefined)[] | undefined;

const POSIX_CLASSES: Readonly<Record<string, string>> = {
  alnum: "A-Za-z0-9",
  alpha: "A-Za-z",
  ascii: "\\0-\\x7f",
  blank: " \\t",
  cntrl: "\\0-\\x1f\\x7f",
  digit: "0-9",
  graph: "!-~",
  lower: "a-z",
  print: " -~",
  punct: "!-\\/:-@\\[-`{-~",
  space: "\\s",
  upper: "A-Z",
  word: "\\w",
  xdigit: "0-9A-Fa-f",
};
const ESCAPES: Readonly<Record<string, string>> = {
  A: "^",
  z: "$",
  Z: "(?=\\n?$)",
  h: "[ \\t]",
  H: "[^ \\t]",
  N: "[^\\n]",
  R: "(?:\\r\\n|[\\n-\\r])",
  a: "\\x07",
  e: "\\x1b",
};
/** The letters that mean the same after a backslash on both sides. */
const SHARED_ESCAPES = /[bBcdDfknrsStwW]/;
const ESCAPE = /\\x\{[\da-f]+\}|\\x[\da-f]{1,2}|\\./.source;
const TOKEN = new RegExp(
  String.raw`\\Q.*?(?:\\E|$)|${ESCAPE}|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]])*\]|\(\?P=\w+\)|\(\?P<|` +
    String.raw`\(\?#[^)]*\)|#[^\n]*|.`,
  "gis",
);
const CLASS_TOKEN = new RegExp(String.raw`\[:\w+:\]|${ESCAPE}|\]`, "gis");

/** JavaScript takes high bytes for Latin-1 letters and spaces, so they move to where it does not. */
function shifted(text: string): string {
  return text.replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(byte.charCodeAt(0) + 0xe000));
}

function unsupported(token: string): never {
  throw new SyntaxError(`${token} is not supported`);
}

export function quoteRegex(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

function translateEscape(token: string, isInClass: boolean): string {
  const letter = token[1]!;
  if (letter === "x" && token.length > 2) {
    const byte = parseInt(token.replace(/^\\x\{?/, ""), 16);
    if (byte > 0xff) unsupported(token);
    return `\\u${(byte < 0x80 ? byte : byte + 0xe000).toString(16).padStart(4, "0")}`;
  }
  if (!/[a-z]/i.test(letter) || SHARED_ESCAPES.test(letter)) return token;
  if (isInClass && letter === "h") return " \\t";
  return (isInClass && !"ae".includes(letter) ? undefined : ESCAPES[letter]) ?? unsupported(token);
}

function translateClass(token: string): string {
  const members = token.slice(1, -1).replace(CLASS_TOKEN, (member) => {
    if (member === "]") return "\\]";
    if (member[0] === "\\") return translateEscape(member, true);
    const name = member.slice(2, -2);
    return Object.hasOwn(POSIX_CLASSES, name) ? POSIX_CLASSES[name]! : unsupported(member);
  });
  return `[${members}]`;
}

/** `options` holds PCRE's letters. */
function translate(source: string, options: string): string {
  return source.replace(TOKEN, (token) => {
    if (token.startsWith("\\Q")) return quoteRegex(token.slice(2).replace(/\\E$/, ""));
    if (token[0] === "\\" && token.length > 1) return translateEscape(token, false);
    if (token[0] === "[" && token.length > 1) return translateClass(token);
    if (token.startsWith("(?P")) return token[3] === "<" ? "(?<" : `\\k<${token.slice(4, -1)}>`;
    if (token.startsWith("(?#") || options.includes("x") && /^[#\s]/.test(token)) return "";
    if (token[0] === "#") return `#${translate(token.slice(1), options)}`;
    if (options.includes("m") && token === "^") return "(?<![^\\n])";
    if (options.includes("m") && token === "$") return "(?![^\\n])";
    return token;
  });
}

const cache = new Map<string, Regex>();

/** As by Apache's defaults, `.` matches a line break and `$` only the end. Throws a SyntaxError. */
export function compileRegex(source: string, flags = 0): Regex {
  const key = `${flags} ${source}`;
  const known = cache.get(key);
  if (known !== undefined) return known;
  const [, own = "", body] = /^(?:\(\?([imsx]+)\))?(.*)$/s.exec(shifted(source))!;
  const ignoresCase = (flags & IGNORE_CASE) !== 0 || own.includes("i");
  const translated = translate(body!, own + (flags & MULTILINE ? "m" : ""));
  const compiled = new RegExp(translated, ignoresCase ? "dsi" : "ds");
  const regex: Regex = (text) =>
    compiled.exec(shifted(text))?.indices?.map((range) => range && text.slice(...range));
  if (cache.size === MAX_CACHED) cache.clear();
  cache.set(key, regex);
  return regex;
}

/** A regular expression for a wildcard whose `*` and `?` match what `any` does. */
export function globSource(glob: string, any: string): string {
  return glob.replace(
    /\*+|\?|[^*?]+/g,
    (part) => part === "?" ? any : part[0] === "*" ? `${any}*` : quoteRegex(part),
  );
}

export function matchesGlob(text: string, glob: string, ignoresCase: boolean, any = "."): boolean {
  const matches = compileRegex(`^${globSource(glob, any)}$`, ignoresCase ? IGNORE_CASE : 0);
  return matches(text) !== undefined;
}

/** `r:regex` */
export function regex(_: RequestRecord, text: Value, pattern: Value, flags: Value): Results {
  const [subject, source] = [checkString(text, 2), checkString(pattern, 3)];
  let compiled: Regex;
  try {
    compiled = compileRegex(source, optInteger(flags, 4));
  } catch (thrown) {
    if (thrown instanceof SyntaxError) return [false, thrown.message.replace(/^.*: /s, "")];
    throw thrown;
  }
  const groups = compiled(subject);
  if (groups === undefined) return false;
  const table = new LuaTable();
  groups.forEach((group, number) => table.set(number, group));
  return table;
}
