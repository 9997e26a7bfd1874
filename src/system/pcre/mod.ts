/**
 * Perl-compatible regular expressions over byte strings, by the library that Apache uses.
 *
 * A JavaScript `RegExp` would differ silently: it clears the groups in a loop at each turn, lets a
 * reference to an unset group match, and has no limit on backtracking.
 *
 * ```ts
 * compilePcre("^/(\\w++)/", FLAGS.CASELESS).groups("/Photos/1"); // ["/Photos/", "Photos"]
 * ```
 * @module
 */
import { BoundedCache } from "../bounded_cache.ts";
import { fromBytes, toBytes } from "../bytes.ts";
import { describeError, library, PatternError } from "./library.ts";

export { MissingPcre, PatternError, pcreVersion } from "./library.ts";

/** The options of PCRE2 that are used here, by its own names and numbers. */
export const FLAGS = {
  CASELESS: 0x8,
  DOLLAR_ENDONLY: 0x10,
  DOTALL: 0x20,
  MULTILINE: 0x400,
  UTF: 0x8_0000,
  NO_UTF_CHECK: 0x4000_0000,
} as const;

const INFO = { ALLOPTIONS: 0, CAPTURES: 4, NAMES: 17, NAME_SIZE: 18, NAME_TABLE: 19, SIZE: 22 };
const NO_MATCH = -1;
const MAX_CACHED = 256;

/** The start and the end of the match, then of each group. A group that is not set has -1. */
export type Offsets = readonly number[];

/** A match could not be decided. `code` is PCRE2's number for the reason. */
export class MatchError extends Error {
  constructor(readonly code: number) {
    super(describeError(code));
  }
}

/** Its methods throw a `MatchError` when they cannot decide. */
export class Pcre {
  readonly groupCount: number;
  /** The numbers of the groups that have each name. */
  readonly names: Map<string, number[]> = new Map();
  readonly utf: boolean;
  /** A copy of the compiled pattern, as `pcre2_code_copy` makes one, but which V8 frees. */
  private readonly code: Uint8Array<ArrayBuffer>;

  constructor(source: string, flags: number) {
    const c = library();
    const [error, result] = [new Int32Array(1), new BigUint64Array(1)];
    const [bytes, length] = [toBytes(`${source}\0`), BigInt(source.length)];
    const code = c.pcre2_compile_8(bytes, length, flags >>> 0, error, result, null);
    if (code === null) throw new PatternError(describeError(error[0]!), Number(result[0]));
    const info = (what: number): number => {
      c.pcre2_pattern_info_8(code, what, result.fill(0n));
      return Number(result[0]);
    };
    this.groupCount = info(INFO.CAPTURES);
    this.utf = (info(INFO.ALLOPTIONS) & FLAGS.UTF) !== 0;
    this.code = new Uint8Array(info(INFO.SIZE));
    Deno.UnsafePointerView.copyInto(code, this.code);
    // Each entry is a group's number in two bytes, and then its name.
    let at = info(INFO.NAME_TABLE) - Number(Deno.UnsafePointer.value(code));
    for (let left = info(INFO.NAMES); left > 0; left--, at += info(INFO.NAME_SIZE)) {
      const name = fromBytes(this.code.subarray(at + 2, this.code.indexOf(0, at + 2)));
      const number = this.code[at]! << 8 | this.code[at + 1]!;
      this.names.set(name, [...this.names.get(name) ?? [], number]);
    }
    c.pcre2_code_free_8(code);
  }

  /** The text of the first match, and then of each group. */
  groups(text: string): (string | undefined)[] | undefined {
    const offsets = this.searcher(text)(0);
    return offsets &&
      Array.from({ length: this.groupCount + 1 }, (_, number) => groupText(text, offsets, number));
  }

  /** Finds the first match from an offset. `text` is copied, and checked for UTF-8, only once. */
  searcher(text: string, flags = 0): (start: number) => Offsets | undefined {
    const c = library();
    const [subject, length] = [toBytes(`${text}\0`), BigInt(text.length)];
    const pairs = this.groupCount + 1;
    let checkedFrom = Infinity;
    return (start) => {
      // PCRE2 must still refuse an offset that is inside a character.
      const isChecked = start >= checkedFrom && (subject[start]! & 0xc0) !== 0x80;
      const options = (isChecked ? flags | FLAGS.NO_UTF_CHECK : flags) >>> 0;
      // The match data is not kept, since it holds on to all the memory that backtracking took.
      const data = c.pcre2_match_data_create_8(pairs, null);
      const code = c.pcre2_match_8(
        this.code,
        subject,
        length,
        BigInt(start),
        options,
        data,
        c.limits,
      );
      const offsets = code > 0 ? readOffsets(data, pairs) : undefined;
      c.pcre2_match_data_free_8(data);
      if (code < NO_MATCH) throw new MatchError(code);
      checkedFrom = Math.min(checkedFrom, start);
      return offsets;
    };
  }
}

function readOffsets(data: Deno.PointerValue, pairs: number): Offsets {
  const view = new Deno.UnsafePointerView(library().pcre2_get_ovector_pointer_8(data)!);
  const offsets = [];
  // Each is a `size_t`, whose low half holds any offset in a string, or -1.
  for (let i = 0; i < 2 * pairs; i++) offsets.push(view.getInt32(8 * i));
  return offsets;
}

export function groupText(text: string, offsets: Offsets, number: number): string | undefined {
  const start = offsets[2 * number]!;
  return start < 0 ? undefined : text.slice(start, offsets[2 * number + 1]);
}

const cache = new BoundedCache<string, Pcre>(MAX_CACHED);

/** Throws a `PatternError`, which is a `MissingPcre` if the library is not installed. */
export function compilePcre(source: string, flags = 0): Pcre {
  const key = `${flags} ${source}`;
  return cache.get(key) ?? cache.set(key, new Pcre(source, flags));
}

/** A pattern that matches exactly `text`. */
export function quoteRegex(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}
