/** Parses what follows a backslash, and classes in square brackets. */
import * as characters from "./characters.ts";
import type { Reader } from "./reader.ts";
import type { Anchor, CharTest, Node } from "./tree.ts";

const CONTROLS: Readonly<Record<string, number>> = { a: 7, e: 27, f: 12, n: 10, r: 13, t: 9 };
const ANCHORS: Readonly<Record<string, Anchor>> = {
  A: "subjectStart",
  G: "searchStart",
  z: "subjectEnd",
  Z: "lastLineEnd",
  b: "boundary",
  B: "inside",
};
const CLOSERS: Readonly<Record<string, string>> = { "{": "}", "<": ">", "'": "'" };
const POSIX_CLASS = /\[([:.=])(\^?)((?:\\[\]\\]|(?!\[\1)[^\]])*?)\1\]/y;

function numbered(reader: Reader, digits: string, radix: number): number {
  const code = parseInt(digits || "0", radix);
  if (code > (reader.options.utf ? 0x10ffff : 0xff)) {
    reader.fail("character code point value in \\x{} or \\o{} is too large", reader.at - 1);
  }
  if (code >= 0xd800 && code <= 0xdfff) {
    reader.fail("disallowed Unicode code point (>= 0xd800 && <= 0xdfff)", reader.at - 1);
  }
  return code;
}

function property(reader: Reader, isNegated: boolean): CharTest {
  const [, caret, name, letter] = reader.match(/\{(\^?)([^}]*)\}|([A-Za-z])/y) ??
    reader.fail("malformed \\P or \\p sequence");
  const has = characters.unicodeProperty(name ?? letter!) ??
    reader.fail("unknown property after \\P or \\p");
  return isNegated !== (caret === "^") ? characters.not(has) : has;
}

/** The escapes that mean the same inside and outside a class: a character, or a set. */
function commonEscape(reader: Reader): number | CharTest {
  if (reader.isAtEnd) reader.fail("\\ at end of pattern");
  const octal = reader.match(/([0-7]{1,3})|o\{([0-7]+)\}/y);
  if (octal) return numbered(reader, octal[1] ?? octal[2]!, 8);
  const hex = reader.match(/x(?:\{([\da-fA-F]+)\}|(?!\{)([\da-fA-F]{0,2}))/y);
  if (hex) return numbered(reader, hex[1] ?? hex[2]!, 16);
  const control = reader.match(/c([ -~])/y);
  if (control) return control[1]!.toUpperCase().charCodeAt(0) ^ 0x40;
  const letter = reader.match(/[A-Za-z]/y)?.[0];
  if (letter === undefined) return reader.character();
  if ("dhsvwDHSVW".includes(letter)) return characters.escapedClass(letter, !!reader.options.ucp);
  if (letter === "p" || letter === "P") return property(reader, letter === "P");
  if ("FLlUu".includes(letter)) {
    reader.fail("PCRE2 does not support \\F, \\L, \\l, \\N{name}, \\U, or \\u");
  }
  return CONTROLS[letter] ?? reader.fail("unrecognized character follows \\", reader.at - 1);
}

export function backReference(reader: Reader, group: number | string, offset: number): Node {
  if (group === 0) reader.fail("reference to non-existent subpattern");
  return { type: "backReference", group, offset, caseless: !!reader.options.caseless };
}

/** `\g1`, `\g{name}` and `\k<name>` repeat a group's text. `\g<name>` runs the group again. */
function reference(reader: Reader, letter: string): Node {
  const closer = CLOSERS[reader.match(/[{<']/y)?.[0] ?? ""];
  const offset = reader.at;
  const number = letter === "g" ? reader.groupNumber() : undefined;
  const isWhole = number === undefined ? closer !== undefined : reader.takes(closer ?? "");
  if (!isWhole) {
    reader.fail(`\\${letter} is not followed by a braced, angle-bracketed, or quoted name`);
  }
  const group = number ?? reader.name(closer!);
  const isCall = letter === "g" && (closer === ">" || closer === "'");
  return isCall ? { type: "call", group, offset } : backReference(reader, group, offset);
}

/** An escape outside a class, after its backslash. A number is a literal character. */
export function escape(reader: Reader): Node | number {
  const start = reader.at;
  const digits = reader.match(/[1-9]\d*/y)?.[0];
  if (digits !== undefined) {
    const number = Number(digits);
    const isOctal = number >= 10 && digits < "8" && number > reader.groupCount;
    if (!isOctal) return backReference(reader, number, reader.at - 1);
    reader.at = start;
  }
  const letter = reader.match(/[AGzZbBKNRCXgk]/y)?.[0];
  switch (letter) {
    case undefined: {
      const meaning = commonEscape(reader);
      return typeof meaning === "number" ? meaning : { type: "set", has: meaning };
    }
    case "K":
      return { type: "resetStart" };
    case "N":
      if (reader.match(/\{(?!\d+(?:,\d*)?\})/y)) reader.unsupported("\\N{...}");
      return { type: "set", has: characters.NOT_LINE_FEED };
    case "R": {
      const has = characters.escapedClass("v", false);
      const items: Node[] = [{ type: "text", bytes: "\r\n" }, { type: "set", has }];
      return { type: "atomic", body: { type: "choice", items } };
    }
    case "C":
    case "X":
      return reader.unsupported(`\\${letter}`);
    case "g":
    case "k":
      return reference(reader, letter);
    default:
      return { type: "anchor", anchor: ANCHORS[letter]! };
  }
}

function classMember(reader: Reader): number | CharTest {
  if (reader.isAtEnd) reader.fail("missing terminating ] for character class");
  if (reader.isQuoting) return reader.character();
  const start = reader.at;
  const [, mark, caret, name] = reader.match(POSIX_CLASS) ?? [];
  if (name !== undefined) {
    if (mark !== ":") reader.fail("POSIX collating elements are not supported", start);
    const { caseless, ucp = false } = reader.options;
    const isEitherCase = caseless && !ucp && (name === "upper" || name === "lower");
    const has = characters.posixClass(isEitherCase ? "alpha" : name, ucp) ??
      reader.fail("unknown POSIX class name", start + 2);
    return caret ? characters.not(has) : has;
  }
  if (!reader.takes("\\")) return reader.character();
  if (reader.takes("b")) return 8;
  return reader.sees("g") ? reader.character() : commonEscape(reader);
}

/** A class, from its opening bracket. */
export function characterClass(reader: Reader): Node {
  const start = reader.at;
  if (reader.match(/\[\[:[<>]:\]\]/y)) reader.unsupported("[[:<:]] or [[:>:]]");
  if (reader.match(POSIX_CLASS)) {
    reader.fail("POSIX named classes are supported only within a class", start);
  }
  reader.at++;
  reader.skipQuoteMarks();
  const isNegated = !reader.isQuoting && reader.takes("^");
  reader.skipQuoteMarks();
  const members: CharTest[] = [];
  do {
    const low = classMember(reader);
    let high = low;
    reader.skipQuoteMarks();
    if (!reader.isQuoting && reader.match(/-(?=[^\]])/y)) {
      reader.skipQuoteMarks();
      high = classMember(reader);
      if (typeof low !== "number" || typeof high !== "number") {
        reader.fail("invalid range in character class");
      }
      if (high < low) reader.fail("range out of order in character class", reader.at - 1);
      reader.skipQuoteMarks();
    }
    members.push(
      typeof low === "number"
        ? characters.range(low, high as number, !!reader.options.caseless, reader.isUnicode)
        : low,
    );
  } while (reader.isQuoting || !reader.takes("]"));
  return { type: "set", has: (code) => members.some((has) => has(code)) !== isNegated };
}
