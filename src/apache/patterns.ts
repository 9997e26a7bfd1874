/** Apache's regular expressions and wildcards, over bytes. */
import { compilePcre, FLAGS, groupText, type Pcre, quoteRegex } from "../system/pcre/mod.ts";

export const IGNORE_CASE = 0x01;
const MULTILINE = 0x02;

/** The whole match, and then the groups. */
export type Groups = readonly (string | undefined)[];

/** Gives nothing for a text that does not match, and throws if it reaches the match limit. */
export type Regex = (text: string) => Groups | undefined;

/** As by Apache's defaults, `.` matches a line break and `$` only the end. */
function pcreOf(source: string, flags = 0): Pcre {
  return compilePcre(
    source,
    FLAGS.DOTALL | FLAGS.DOLLAR_ENDONLY | (flags & IGNORE_CASE ? FLAGS.CASELESS : 0) |
      (flags & MULTILINE ? FLAGS.MULTILINE : 0),
  );
}

/** Throws a SyntaxError if the pattern is malformed, or if libpcre2 is absent. */
export function compileRegex(source: string, flags = 0): Regex {
  const pcre = pcreOf(source, flags);
  return (text) => pcre.groups(text);
}

/** A regular expression for a wildcard whose `*` and `?` match what `any` does. */
export function globSource(glob: string, any: string): string {
  return glob.replace(
    /\*+|\?|[^*?]+/g,
    (part) => part === "?" ? any : part[0] === "*" ? `${any}*` : quoteRegex(part),
  );
}

/** `globSource` for file names and paths, whose wildcards also have classes such as `[a-c]`. */
export function fileGlobSource(glob: string, any: string): string {
  return glob.split(/(\[[!^]?[^\]\\]+\])/)
    .map((part, i) => i % 2 === 0 ? globSource(part, any) : part.replace(/^\[!/, "[^")).join("");
}

export function matchesGlob(text: string, glob: string, ignoresCase: boolean): boolean {
  const matches = compileRegex(`^${globSource(glob, ".")}$`, ignoresCase ? IGNORE_CASE : 0);
  return matches(text) !== undefined;
}

/** Puts the groups in the place of `$0` to `$9`. A backslash keeps the next character as it is. */
export function substituteGroups(template: string, groups: Groups): string {
  return template.replace(/\\(.)|\$(\d)/gs, (_, kept, digit) => kept ?? groups[digit] ?? "");
}

/** Like `compileRegex`, but what it gives is the text of each named group that has matched. */
export function compileNaming(source: string): (text: string) => Map<string, string> | undefined {
  const pcre = pcreOf(source);
  return (text) => {
    const groups = pcre.groups(text);
    return groups &&
      new Map(
        [...pcre.names].flatMap(([name, [number]]) =>
          groups[number!] === undefined ? [] : [[name, groups[number!]!]]
        ),
      );
  };
}

/** Gives a function that replaces the first match in a text, or every match. */
export function compileReplacing(
  source: string,
  isGlobal: boolean,
): (text: string, template: string) => string {
  const pcre = pcreOf(source);
  return (text, template) => {
    let [done, rest] = ["", text];
    for (let found = pcre.searcher(rest)(0); found !== undefined; found = pcre.searcher(rest)(0)) {
      const groups = Array.from(
        { length: pcre.groupCount + 1 },
        (_, n) => groupText(rest, found!, n),
      );
      done += rest.slice(0, found[0]) + substituteGroups(template, groups);
      rest = rest.slice(found[1]);
      if (!isGlobal || found[1] === 0 || rest === "") break;
    }
    return done + rest;
  };
}
