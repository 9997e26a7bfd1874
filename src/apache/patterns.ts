/** Apache's regular expressions and wildcards, over bytes. */
import { compilePcre, FLAGS, quoteRegex } from "../system/pcre/mod.ts";

export const IGNORE_CASE = 0x01;
const MULTILINE = 0x02;

/** The whole match, and then the groups. */
export type Groups = readonly (string | undefined)[];

/** Gives nothing for a text that does not match, and throws if it reaches the match limit. */
export type Regex = (text: string) => Groups | undefined;

/** As by Apache's defaults, `.` matches a line break and `$` only the end. Throws a SyntaxError. */
export function compileRegex(source: string, flags = 0): Regex {
  const pcre = compilePcre(
    source,
    FLAGS.DOTALL | FLAGS.DOLLAR_ENDONLY | (flags & IGNORE_CASE ? FLAGS.CASELESS : 0) |
      (flags & MULTILINE ? FLAGS.MULTILINE : 0),
  );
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

export function matchesGlob(text: string, glob: string, ignoresCase: boolean, any = "."): boolean {
  const matches = compileRegex(`^${globSource(glob, any)}$`, ignoresCase ? IGNORE_CASE : 0);
  return matches(text) !== undefined;
}
