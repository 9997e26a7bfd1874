/** The sets of bytes that patterns name. Classes hold ASCII only, as in C's default locale. */

/** 1 at each member. Sets are shared: never change one. */
export type ByteSet = Uint8Array;
export type Span = readonly [low: number, high: number];

const BYTE_COUNT = 256;

/** Each pair of characters is a span. */
const CLASSES: Readonly<Record<string, string>> = {
  a: "AZaz",
  c: "\0\x1f\x7f\x7f",
  d: "09",
  g: "!~",
  l: "az",
  p: "!/:@[`{~",
  s: "\t\r  ",
  u: "AZ",
  w: "09AZaz",
  x: "09AFaf",
  z: "\0\0",
};

const singles: ByteSet[] = [];
const membersOfSingles = new Map<ByteSet, number>();
const classes = new Map<string, ByteSet>();
let all: ByteSet | undefined;

export function unionOf(sets: ByteSet[], spans: Span[], negated: boolean): ByteSet {
  const member = negated ? 0 : 1;
  const union = new Uint8Array(BYTE_COUNT);
  if (negated) union.fill(1);
  for (const [low, high] of spans) for (let byte = low; byte <= high; byte++) union[byte] = member;
  for (const set of sets) {
    for (let byte = 0; byte < BYTE_COUNT; byte++) if (set[byte] === 1) union[byte] = member;
  }
  return union;
}

export function everyByte(): ByteSet {
  return all ??= unionOf([], [], true);
}

export function singleByte(byte: number): ByteSet {
  let set = singles[byte];
  if (set === undefined) {
    set = singles[byte] = unionOf([], [[byte, byte]], false);
    membersOfSingles.set(set, byte);
  }
  return set;
}

/** What `%` followed by `letter` stands for. */
export function classSet(letter: string): ByteSet {
  let set = classes.get(letter);
  if (set === undefined) {
    const spans = classSpans(letter.toLowerCase());
    set = spans === undefined ? singleByte(letter.charCodeAt(0)) : unionOf([], spans, letter < "a");
    classes.set(letter, set);
  }
  return set;
}

function classSpans(letter: string): Span[] | undefined {
  const pairs = CLASSES[letter]?.match(/../gs);
  return pairs?.map((pair) => [pair.charCodeAt(0), pair.charCodeAt(1)]);
}

/** The runs of members, in order. */
export function spansOf(set: ByteSet): Span[] {
  const spans: Span[] = [];
  for (let low = set.indexOf(1); low >= 0;) {
    const gap = set.indexOf(0, low);
    spans.push([low, (gap < 0 ? BYTE_COUNT : gap) - 1]);
    low = gap < 0 ? -1 : set.indexOf(1, gap);
  }
  return spans;
}

/** The member of a set that `singleByte` made. */
export function onlyMember(set: ByteSet): number | undefined {
  return membersOfSingles.get(set);
}
