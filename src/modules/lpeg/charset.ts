/** Sets of bytes, as numbers with one bit for each. Combine them with `|`, `&` and `~`. */

export type Charset = bigint;

export const BYTE_COUNT = 256;
export const NO_BYTES: Charset = 0n;
export const ALL_BYTES: Charset = byteRange(0, BYTE_COUNT - 1);

function byteRange(from: number, to: number): Charset {
  return from > to ? NO_BYTES : (2n << BigInt(to)) - (1n << BigInt(from));
}

export function bytesOf(text: string): Charset {
  let set = NO_BYTES;
  for (let i = 0; i < text.length; i++) set |= 1n << BigInt(text.charCodeAt(i));
  return set;
}

/** The union of ranges, each given by two characters in turn: `"azAZ"`. */
export function rangesOf(bounds: string): Charset {
  let set = NO_BYTES;
  for (let i = 0; i < bounds.length; i += 2) {
    set |= byteRange(bounds.charCodeAt(i), bounds.charCodeAt(i + 1));
  }
  return set;
}

/** The classes of the C locale, as ranges. */
export const CLASSES: Readonly<Record<string, string>> = {
  alnum: "09AZaz",
  alpha: "AZaz",
  cntrl: "\x00\x1f\x7f\x7f",
  digit: "09",
  graph: "!~",
  lower: "az",
  print: " ~",
  punct: "!/:@[`{~",
  space: "\t\r  ",
  upper: "AZ",
  xdigit: "09AFaf",
};

/** The sets side by side, each as 256 flags. */
export function lookupTable(sets: readonly Charset[]): Uint8Array {
  const table = new Uint8Array(sets.length * BYTE_COUNT);
  sets.forEach((set, n) => {
    for (let base = n * BYTE_COUNT; set !== NO_BYTES; base += 32, set >>= 32n) {
      for (let bits = Number(set & 0xffff_ffffn), i = base; bits !== 0; bits >>>= 1, i++) {
        table[i] = bits & 1;
      }
    }
  });
  return table;
}
