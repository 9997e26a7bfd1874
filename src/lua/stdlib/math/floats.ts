/** What C's maths library has and JavaScript's lacks: `frexp`, `ldexp`, and a logarithm's base. */

/** No double is left finite and non-zero by a shift of more bits than this. */
const MAX_SHIFT = 2200;
/** A shift whose power of two is itself a double. */
const SAFE_SHIFT = 1000;
const EXPONENT_BIAS = 1023;

const bits = new DataView(new ArrayBuffer(8));

/** The `e` for which a finite `size` > 0 lies in [2^(e-1), 2^e). */
export function binaryExponent(size: number): number {
  bits.setFloat64(0, size);
  const biased = bits.getUint16(0) >> 4;
  // The smallest doubles all have the same bits there.
  return biased === 0 ? binaryExponent(size * 2 ** 64) - 64 : biased - EXPONENT_BIAS + 1;
}

export function splitExponent(n: number): [fraction: number, exponent: number] {
  if (n === 0 || !Number.isFinite(n)) return [n, 0];
  const exponent = binaryExponent(Math.abs(n));
  return [timesPowerOfTwo(n, -exponent), exponent];
}

export function logarithm(n: number, base: number | undefined): number {
  if (base === undefined) return Math.log(n);
  if (base === 2) return Math.log2(n);
  return base === 10 ? Math.log10(n) : Math.log(n) / Math.log(base);
}

/** For an exponent within `SAFE_SHIFT`. V8's `**` would take ten times as long. */
function powerOfTwo(exponent: number): number {
  bits.setUint32(0, (exponent + EXPONENT_BIAS) << 20);
  bits.setUint32(4, 0);
  return bits.getFloat64(0);
}

export function timesPowerOfTwo(n: number, exponent: number): number {
  if (Math.abs(exponent) <= SAFE_SHIFT) return n * powerOfTwo(exponent);
  const shift = Math.min(Math.max(exponent, -MAX_SHIFT), MAX_SHIFT);
  // The small step goes first, so that only the last one can round.
  let result = n * 2 ** (shift % SAFE_SHIFT);
  const step = 2 ** (Math.sign(shift) * SAFE_SHIFT);
  for (let left = Math.abs(shift); left >= SAFE_SHIFT; left -= SAFE_SHIFT) result *= step;
  return result;
}
