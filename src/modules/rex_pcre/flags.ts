/** The flags of PCRE and PCRE2, which have the same meanings but other numbers. */
import { argumentError, checkInteger, isNumber, typeError, type Value } from "../../lua/mod.ts";
import type { MatchOptions, PcreOptions } from "../../system/pcre/mod.ts";

/** The index of a library's number in the tables below. */
export type Generation = 0 | 1;
export type CompileOptions = PcreOptions & { readonly anchored?: boolean };

/** A flag's option, if it changes any result, and its numbers in PCRE and in PCRE2. */
type Flag<Options> = readonly [keyof Options | undefined, number, number];

const ANCHORED = ["anchored", 0x10, -0x8000_0000] as const;
const NO_UTF_CHECK = [undefined, 0x2000, 0x4000_0000] as const;

const COMPILE_FLAGS: Readonly<Record<string, Flag<CompileOptions>>> = {
  ANCHORED,
  CASELESS: ["caseless", 0x1, 0x8],
  DOLLAR_ENDONLY: ["dollarEndOnly", 0x20, 0x10],
  DOTALL: ["dotAll", 0x4, 0x20],
  DUPNAMES: ["duplicateNames", 0x8_0000, 0x40],
  EXTENDED: ["extended", 0x8, 0x80],
  MULTILINE: ["multiline", 0x2, 0x400],
  NO_AUTO_CAPTURE: ["noAutoCapture", 0x1000, 0x2000],
  NO_AUTO_POSSESS: [undefined, 0x2_0000, 0x4000],
  NO_START_OPTIMIZE: [undefined, 0x400_0000, 0x1_0000],
  NO_UTF_CHECK,
  UCP: ["ucp", 0x2000_0000, 0x2_0000],
  UNGREEDY: ["ungreedy", 0x200, 0x4_0000],
  UTF: ["utf", 0x800, 0x8_0000],
};
const MATCH_FLAGS: Readonly<Record<string, Flag<MatchOptions>>> = {
  ANCHORED,
  NO_UTF_CHECK,
  NOTBOL: ["notBol", 0x80, 0x1],
  NOTEMPTY: ["notEmpty", 0x400, 0x4],
  NOTEMPTY_ATSTART: ["notEmptyAtStart", 0x1000_0000, 0x8],
  NOTEOL: ["notEol", 0x100, 0x2],
};
const LETTERS = new Map([
  ["i", "caseless"],
  ["m", "multiline"],
  ["s", "dotAll"],
  ["x", "extended"],
  ["U", "ungreedy"],
]);

/** What `rex.flags()` lists. PCRE says `UTF8` where PCRE2 says `UTF`. */
export function flagNumbers(generation: Generation): Record<string, number> {
  return Object.fromEntries(
    Object.entries({ ...COMPILE_FLAGS, ...MATCH_FLAGS }).map(([name, [, ...numbers]]) => [
      generation === 0 ? name.replace("UTF", "UTF8") : name,
      numbers[generation],
    ]),
  );
}

function decode<Options>(
  flags: Readonly<Record<string, Flag<Options>>>,
  given: Value,
  position: number,
  generation: Generation,
): Options {
  const options: Partial<Record<keyof Options, boolean>> = {};
  if (given === undefined) return options as Options;
  let bits = checkInteger(given, position) | 0;
  for (const [option, ...numbers] of Object.values(flags)) {
    if (option !== undefined && bits & numbers[generation]) options[option] = true;
    bits &= ~numbers[generation];
  }
  if (bits === 0) return options as Options;
  throw argumentError(position, `flag ${bits} is not supported in Moongate: see rex.flags()`);
}

/** As in C, a letter that names no flag is ignored. */
export function compileOptions(given: Value, position: number, of: Generation): CompileOptions {
  if (typeof given === "string") {
    return Object.fromEntries(
      [...LETTERS].filter(([letter]) => given.includes(letter)).map(([, option]) => [option, true]),
    );
  }
  if (given !== undefined && !isNumber(given)) throw typeError(given, position, "number or string");
  return decode(COMPILE_FLAGS, given, position, of);
}

export function matchOptions(given: Value, position: number, of: Generation): MatchOptions {
  return decode(MATCH_FLAGS, given, position, of);
}
