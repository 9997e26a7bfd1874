/** The flags of PCRE and PCRE2, which have the same meanings but other numbers. */
import { argumentError, checkInteger, isNumber, typeError, type Value } from "../../lua/mod.ts";

/** The index of a library's number in the tables below. */
export type Generation = 0 | 1;

/** Each flag's numbers in PCRE and in PCRE2. */
type Flags = Readonly<Record<string, readonly [number, number]>>;

const ANCHORED = [0x10, -0x8000_0000] as const;
const NO_UTF_CHECK = [0x2000, 0x4000_0000] as const;

const COMPILE_FLAGS: Flags = {
  ANCHORED,
  CASELESS: [0x1, 0x8],
  DOLLAR_ENDONLY: [0x20, 0x10],
  DOTALL: [0x4, 0x20],
  DUPNAMES: [0x8_0000, 0x40],
  EXTENDED: [0x8, 0x80],
  MULTILINE: [0x2, 0x400],
  NO_AUTO_CAPTURE: [0x1000, 0x2000],
  NO_AUTO_POSSESS: [0x2_0000, 0x4000],
  NO_START_OPTIMIZE: [0x400_0000, 0x1_0000],
  NO_UTF_CHECK,
  UCP: [0x2000_0000, 0x2_0000],
  UNGREEDY: [0x200, 0x4_0000],
  UTF: [0x800, 0x8_0000],
};
const MATCH_FLAGS: Flags = {
  ANCHORED,
  NO_UTF_CHECK,
  NOTBOL: [0x80, 0x1],
  NOTEMPTY: [0x400, 0x4],
  NOTEMPTY_ATSTART: [0x1000_0000, 0x8],
  NOTEOL: [0x100, 0x2],
};
const LETTERS = { i: "CASELESS", m: "MULTILINE", s: "DOTALL", x: "EXTENDED", U: "UNGREEDY" };

/** What `rex.flags()` lists. PCRE says `UTF8` where PCRE2 says `UTF`. */
export function flagNumbers(generation: Generation): Record<string, number> {
  return Object.fromEntries(
    Object.entries({ ...COMPILE_FLAGS, ...MATCH_FLAGS }).map(([name, numbers]) => [
      generation === 0 ? name.replace("UTF", "UTF8") : name,
      numbers[generation],
    ]),
  );
}

/** The flags that a script gave, in PCRE2's numbers. */
function translate(flags: Flags, given: Value, position: number, generation: Generation): number {
  if (given === undefined) return 0;
  let [rest, translated] = [checkInteger(given, position) | 0, 0];
  for (const numbers of Object.values(flags)) {
    // The check is always made, since without it text that is not UTF-8 can crash the library.
    if (rest & numbers[generation] && numbers !== NO_UTF_CHECK) translated |= numbers[1];
    rest &= ~numbers[generation];
  }
  if (rest === 0) return translated;
  throw argumentError(position, `flag ${rest} is not supported in Moongate: see rex.flags()`);
}

/** As in C, a letter that names no flag is ignored. */
export function compileFlags(given: Value, position: number, of: Generation): number {
  if (typeof given === "string") {
    return Object.entries(LETTERS).filter(([letter]) => given.includes(letter))
      .reduce((flags, [, name]) => flags | COMPILE_FLAGS[name]![1], 0);
  }
  if (given !== undefined && !isNumber(given)) throw typeError(given, position, "number or string");
  return translate(COMPILE_FLAGS, given, position, of);
}

export function matchFlags(given: Value, position: number, of: Generation): number {
  return translate(MATCH_FLAGS, given, position, of);
}
