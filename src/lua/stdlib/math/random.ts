/**
 * `math.random` and `math.randomseed`. A seeded script draws the numbers that it drew under its
 * version of Lua on Linux. Each state has its own generator.
 */
import { argumentError, checkInteger64, checkNumber } from "../../arguments.ts";
import { runtimeError } from "../../errors.ts";
import { boxIfWhole, type LuaInteger, MAX_INTEGER, wrapInteger } from "../../values/numeric.ts";
import { currentVersion, stateLocal } from "../../state.ts";
import { NONE, type Results, type Value } from "../../values/values.ts";
import { checkInt } from "../by_version.ts";
import { GlibcGenerator, RAND_MAX, Xoshiro } from "./generators.ts";

const glibc = stateLocal(() => new GlibcGenerator());
const xoshiro = stateLocal(() => new Xoshiro());

function checkCount(bounds: readonly Value[]): void {
  if (bounds.length > 2) throw runtimeError("wrong number of arguments");
}

function fractionOf51(): number {
  const drawn = glibc().next();
  return drawn === RAND_MAX ? 0 : drawn / RAND_MAX;
}

export function randomOf51(...bounds: Value[]): Results {
  let fraction = fractionOf51();
  if (bounds.length === 0) return fraction;
  checkCount(bounds);
  const low = bounds.length === 1 ? 1 : checkInt(bounds[0], 1);
  const high = checkInt(bounds[bounds.length - 1], bounds.length);
  if (low > high) throw argumentError(bounds.length, "interval is empty");
  const count = high - low + 1;
  // In C the count overflows.
  if (!currentVersion().isMixed) return Math.floor(fraction * (count | 0)) + low;
  // One draw would reach only some of the numbers in so wide a range.
  if (count > RAND_MAX + 1) fraction += fractionOf51() / RAND_MAX;
  return Math.min(Math.floor(fraction * count) + low, high);
}

export function seedOf51(seed: Value): Results {
  glibc().seed(checkInt(seed, 1));
  return NONE;
}

function checkLow(bounds: readonly Value[]): LuaInteger {
  checkCount(bounds);
  return bounds.length === 1 ? 1 : checkInteger64(bounds[0], 1);
}

function checkHigh(bounds: readonly Value[], low: LuaInteger): LuaInteger {
  const high = checkInteger64(bounds[bounds.length - 1], bounds.length);
  if (low > high) throw argumentError(1, "interval is empty");
  return high;
}

export function randomOf53(...bounds: Value[]): Results {
  const fraction = glibc().next() / (RAND_MAX + 1);
  if (bounds.length === 0) return boxIfWhole(fraction);
  const low = checkLow(bounds);
  const high = checkHigh(bounds, low);
  if (typeof low === "number" && typeof high === "number" && high - low <= RAND_MAX) {
    return Math.floor(fraction * (high - low + 1)) + low;
  }
  const span = BigInt(high) - BigInt(low);
  if (span > MAX_INTEGER) throw argumentError(1, "interval too large");
  return wrapInteger(BigInt(Math.floor(fraction * (Number(span) + 1))) + BigInt(low));
}

export function seedOf53(seed: Value): Results {
  const n = checkNumber(seed, 1);
  glibc().seed(Math.abs(n) < 2 ** 63 ? n : 0);
  glibc().next();
  return NONE;
}

export function randomOf54(...bounds: Value[]): Results {
  const generator = xoshiro();
  generator.draw();
  if (bounds.length === 0) return boxIfWhole(generator.fraction());
  if (bounds.length === 1 && checkInteger64(bounds[0], 1) === 0) {
    return wrapInteger(generator.bits());
  }
  const low = checkLow(bounds);
  const high = checkHigh(bounds, low);
  // It keeps as many bits as the span has, and draws again until they lie within it.
  if (typeof low === "number" && typeof high === "number" && high - low <= RAND_MAX) {
    const mask = high === low ? 0 : -1 >>> Math.clz32(high - low);
    while ((generator.low & mask) > high - low) generator.draw();
    return (generator.low & mask) + low;
  }
  const span = BigInt(high) - BigInt(low);
  const mask = span === 0n ? 0n : (1n << BigInt(span.toString(2).length)) - 1n;
  while ((generator.bits() & mask) > span) generator.draw();
  return wrapInteger((generator.bits() & mask) + BigInt(low));
}

export function seedOf54(...given: Value[]): Results {
  const [first, second] = given.length === 0
    ? Array.from(crypto.getRandomValues(new BigInt64Array(2)), wrapInteger)
    : [checkInteger64(given[0], 1), checkInteger64(given[1] ?? 0, 2)];
  xoshiro().seed(BigInt(first!), BigInt(second!));
  return [first, second];
}
