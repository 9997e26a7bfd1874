/** The sets of characters that have names: `\d`, `[:alpha:]`, `\p{Lu}`. */
import type { CharTest } from "./tree.ts";

/** Each class in ASCII, and under the `ucp` option where that differs. */
const POSIX_CLASSES: Readonly<Record<string, readonly [string, string?]>> = {
  alnum: ["A-Za-z0-9", "\\p{L}\\p{N}"],
  alpha: ["A-Za-z", "\\p{L}"],
  ascii: ["\\0-\\x7f"],
  blank: [" \\t", "\\t\\p{Zs}\\u180e"],
  cntrl: ["\\0-\\x1f\\x7f", "\\p{Cc}"],
  digit: ["0-9", "\\p{Nd}"],
  graph: ["!-~", "\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Cf}"],
  lower: ["a-z", "\\p{Ll}"],
  print: [" -~", "\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Cf}\\p{Zs}"],
  punct: ["!-\\/:-@\\[-`{-~", "\\p{P}$+<=>^`|~"],
  space: ["\\t-\\r ", "\\t-\\r\\x85\\u180e\\p{Z}"],
  upper: ["A-Z", "\\p{Lu}"],
  word: ["\\w", "\\p{L}\\p{N}_"],
  xdigit: ["0-9A-Fa-f"],
};
const CLASS_OF_LETTER: Readonly<Record<string, string>> = { d: "digit", s: "space", w: "word" };
const SPECIAL_PROPERTIES: Readonly<Record<string, string>> = {
  "l&": "\\p{LC}",
  xan: "\\p{L}\\p{N}",
  xps: "\\t-\\r\\x85\\u180e\\p{Z}",
  xsp: "\\t-\\r\\x85\\u180e\\p{Z}",
  xwd: "\\p{L}\\p{N}_",
};

export const ANY: CharTest = () => true;
export const NOT_LINE_FEED: CharTest = (code) => code !== 0x0a;

/** `members` is the inside of a JavaScript class. */
function testOf(members: string, flags = "u"): CharTest {
  const regexp = new RegExp(`[${members}]`, flags);
  return (code) => regexp.test(String.fromCodePoint(code));
}

export function not(test: CharTest): CharTest {
  return (code) => !test(code);
}

export function posixClass(name: string, ucp: boolean): CharTest | undefined {
  if (!Object.hasOwn(POSIX_CLASSES, name)) return undefined;
  const [ascii, unicode = ascii] = POSIX_CLASSES[name]!;
  return testOf(ucp ? unicode : ascii);
}

/** `letter` is one of `dhsvw`, or its capital for the opposite set. */
export function escapedClass(letter: string, ucp: boolean): CharTest {
  const small = letter.toLowerCase();
  if (small !== letter) return not(escapedClass(small, ucp));
  if (letter === "h") return posixClass("blank", true)!;
  if (letter === "v") return testOf("\\n-\\r\\x85\\u2028\\u2029");
  return posixClass(CLASS_OF_LETTER[letter]!, ucp)!;
}

/** A general category, a script or a binary property. */
export function unicodeProperty(name: string): CharTest | undefined {
  const small = name.toLowerCase();
  if (Object.hasOwn(SPECIAL_PROPERTIES, small)) return testOf(SPECIAL_PROPERTIES[small]!);
  if (!/^(?:\w+[:=])?\w+$/.test(name)) return undefined;
  const capitalised = small.replace(/(?<![a-z])[a-z]/g, (letter) => letter.toUpperCase());
  for (const spelling of [name.replace(":", "="), capitalised, `scx=${capitalised}`]) {
    try {
      return testOf(`\\p{${spelling}}`);
    } catch {
      // JavaScript does not know this spelling, and may know the next.
    }
  }
  return undefined;
}

/** Without Unicode, only ASCII letters have another case. */
export function range(low: number, high: number, caseless: boolean, unicode: boolean): CharTest {
  const has: CharTest = (code) => code >= low && code <= high;
  if (!caseless) return has;
  if (unicode) return testOf(`\\u{${low.toString(16)}}-\\u{${high.toString(16)}}`, "iu");
  return (code) => has(code) || (code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a && has(code ^ 0x20);
}
