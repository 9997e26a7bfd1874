/** Apache's regular expressions and wildcards. */
import {
  checkString,
  LuaTable,
  optInteger,
  type Results,
  runtimeError,
  type Value,
} from "../../../lua/mod.ts";
import {
  compilePcre,
  MatchError,
  PatternError,
  quoteRegex,
  UnsupportedPattern,
} from "../../../system/pcre/mod.ts";
import type { RequestRecord } from "./record.ts";

export { quoteRegex };

export const IGNORE_CASE = 0x01;
const MULTILINE = 0x02;

/** The whole match and then the groups, or nothing. */
type Regex = (text: string) => (string | undefined)[] | undefined;

/** As by Apache's defaults, `.` matches a line break and `$` only the end. Throws a SyntaxError. */
export function compileRegex(source: string, flags = 0): Regex {
  const pcre = compilePcre(source, {
    caseless: (flags & IGNORE_CASE) !== 0,
    multiline: (flags & MULTILINE) !== 0,
    dotAll: true,
    dollarEndOnly: true,
  });
  return (text) => pcre.groups(text);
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

/** `r:regex`. What only Moongate cannot answer raises, since `false` would mean "no match". */
export function regex(_: RequestRecord, text: Value, pattern: Value, flags: Value): Results {
  const [subject, source] = [checkString(text, 2), checkString(pattern, 3)];
  let groups: ReturnType<Regex>;
  try {
    groups = compileRegex(source, optInteger(flags, 4))(subject);
  } catch (thrown) {
    if (thrown instanceof UnsupportedPattern || thrown instanceof MatchError) {
      throw runtimeError(`r:regex: ${thrown.message}`);
    }
    if (thrown instanceof PatternError) return [false, thrown.message];
    throw thrown;
  }
  if (groups === undefined) return false;
  const table = new LuaTable();
  groups.forEach((group, number) => table.set(number, group));
  return table;
}
