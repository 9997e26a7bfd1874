/** The generators behind `math.random`. Each starts from the system's random source. */

export const RAND_MAX = 2 ** 31 - 1;
/** Each word is the sum of those 31 and 3 places before it. */
const LONG_LAG = 31;
const SHORT_LAG = 3;
const SEED_MULTIPLIER = 16807;
const GLIBC_WARM_UP_DRAWS = 310;

/** That of glibc's `rand` and `random`, which Lua 5.1 and 5.3 use on Linux. */
export class GlibcGenerator {
  private readonly words = crypto.getRandomValues(new Int32Array(LONG_LAG));
  private behind = 0;
  private ahead = SHORT_LAG;

  seed(seed: number): void {
    const { words } = this;
    let word = words[0] = seed | 0 || 1;
    for (let i = 1; i < LONG_LAG; i++) {
      const product = word * SEED_MULTIPLIER;
      words[i] = word = product - Math.floor(product / RAND_MAX) * RAND_MAX;
    }
    this.behind = 0;
    this.ahead = SHORT_LAG;
    for (let i = 0; i < GLIBC_WARM_UP_DRAWS; i++) this.next();
  }

  /** From 0 to `RAND_MAX`. */
  next(): number {
    const { words, behind, ahead } = this;
    const word = words[ahead] = (words[ahead]! + words[behind]!) | 0;
    this.behind = behind === LONG_LAG - 1 ? 0 : behind + 1;
    this.ahead = ahead === LONG_LAG - 1 ? 0 : ahead + 1;
    return word >>> 1;
  }
}

const XOSHIRO_WARM_UP_DRAWS = 16;

/** The high half of a 64-bit number that is rotated or shifted left by 1 to 31 bits. */
function shiftedHigh(high: number, low: number, count: number): number {
  return high << count | low >>> (32 - count);
}

/** What multiplying the low half of a 64-bit number by a small factor carries to the high half. */
function carryOf(low: number, factor: number): number {
  return (low >>> 0) * factor / 2 ** 32 | 0;
}

/** Lua 5.4's xoshiro256**. It works on halves of 32 bits, as a `bigint` is far slower. */
export class Xoshiro {
  /** The halves of the latest draw. */
  high = 0;
  low = 0;
  /** Four 64-bit words, each with its low half first. */
  private readonly halves = crypto.getRandomValues(new Int32Array(8));

  seed(first: bigint, second: bigint): void {
    const view = new DataView(this.halves.buffer);
    [first, 0xffn, second, 0n].forEach((word, i) => view.setBigInt64(8 * i, word, true));
    for (let i = 0; i < XOSHIRO_WARM_UP_DRAWS; i++) this.draw();
  }

  draw(): void {
    const s = this.halves;
    const low0 = s[0]!, high0 = s[1]!;
    const low1 = s[2]!, high1 = s[3]!;
    const low2 = s[4]! ^ low0, high2 = s[5]! ^ high0;
    const low3 = s[6]! ^ low1, high3 = s[7]! ^ high1;
    this.scramble(high1, low1);
    s[0] = low0 ^ low3;
    s[1] = high0 ^ high3;
    s[2] = low1 ^ low2;
    s[3] = high1 ^ high2;
    s[4] = low2 ^ low1 << 17;
    s[5] = high2 ^ shiftedHigh(high1, low1, 17);
    // A rotation by 45 swaps the halves, then rotates by 13.
    s[6] = shiftedHigh(high3, low3, 13);
    s[7] = shiftedHigh(low3, high3, 13);
  }

  /** Times 5, rotated by 7, times 9. */
  private scramble(high: number, low: number): void {
    const high5 = Math.imul(high, 5) + carryOf(low, 5) | 0;
    const low5 = Math.imul(low, 5);
    const rotatedLow = shiftedHigh(low5, high5, 7);
    this.high = Math.imul(shiftedHigh(high5, low5, 7), 9) + carryOf(rotatedLow, 9) | 0;
    this.low = Math.imul(rotatedLow, 9);
  }

  /** The latest draw, unsigned. */
  bits(): bigint {
    return BigInt(this.high >>> 0) << 32n | BigInt(this.low >>> 0);
  }

  /** The top 53 bits of the latest draw, as a number in [0, 1). */
  fraction(): number {
    return ((this.high >>> 0) * 2 ** 21 + (this.low >>> 11)) / 2 ** 53;
  }
}
