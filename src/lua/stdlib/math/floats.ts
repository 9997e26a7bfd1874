/** C's `frexp` and `ldexp`. */

/** No double is left finite and non-zero by a shift of more bits than this. */
const MAX_SHIFT = 2200;
/** A shift whose power of two is itself a double. */
const SAFE_SHIFT = 1000;

/** The `e` for which a finite `size` > 0 lies in [2^(e-1), 2^e). */
export function binaryExponent(size: number): number {
  // The logarithm may be rounded across a power of two.
  const estimate = Math.floor(Math.log2(size));
  if (size < 2 ** estimate) return estimate;
  return size < 2 ** (estimate + 1) ? estimate + 1 : estimate + 2;
}

export function timesPowerOfTwo(n: number, exponent: number): number {
  const shift = Math.min(Math.max(exponent, -MAX_SHIFT), MAX_SHIFT);
  // The small step goes first, so that only the last one can round.
  let result = n * 2 ** (shift % SAFE_SHIFT);
  const step = 2 ** (Math.sign(shift) * SAFE_SHIFT);
  for (let left = Math.abs(shift); left >= SAFE_SHIFT; left -= SAFE_SHIFT) result *= step;
  return result;
}
