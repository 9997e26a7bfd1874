/**
 * `math.random`. The generator is that of glibc's `rand`, so a seeded script draws the numbers it
 * drew under Lua 5.1 on Linux. Each state has its own, which starts from the system's random source.
 */
import { argumentError, checkInteger } from "../../arguments.ts";
import { runtimeError } from "../../errors.ts";
import { stateLocal } from "../../state.ts";
import { NONE, type Results, type Value } from "../../values.ts";

const RAND_MAX = 2 ** 31 - 1;
/** Each word is the sum of those 31 and 3 places before it. */
const LONG_LAG = 31;
const SHORT_LAG = 3;
const SEED_MULTIPLIER = 16807;
const WARM_UP_DRAWS = 310;

class Generator {
  private readonly words = crypto.getRandomValues(new Int32Array(LONG_LAG));
  private at = 0;

  seed(seed: number): void {
    const { words } = this;
    words[0] = seed | 0 || 1;
    for (let i = 1; i < LONG_LAG; i++) {
      const word = (words[i - 1]! * SEED_MULTIPLIER) % RAND_MAX;
      words[i] = word < 0 ? word + RAND_MAX : word;
    }
    this.at = 0;
    for (let i = 0; i < WARM_UP_DRAWS; i++) this.fraction();
  }

  /** A number in [0, 1). */
  fraction(): number {
    const { words, at } = this;
    const ahead = (at + SHORT_LAG) % LONG_LAG;
    const word = words[ahead] = (words[ahead]! + words[at]!) | 0;
    this.at = (at + 1) % LONG_LAG;
    return ((word >>> 1) % RAND_MAX) / RAND_MAX;
  }
}

const generator = stateLocal(() => new Generator());

export function random(...bounds: Value[]): Results {
  let fraction = generator().fraction();
  if (bounds.length === 0) return fraction;
  if (bounds.length > 2) throw runtimeError("wrong number of arguments");
  const low = bounds.length === 1 ? 1 : checkInteger(bounds[0], 1);
  const high = checkInteger(bounds[bounds.length - 1], bounds.length);
  if (low > high) throw argumentError(bounds.length, "interval is empty");
  const count = high - low + 1;
  // Lua 5.1 has no range this wide, and one draw would reach only some of its numbers.
  if (count > RAND_MAX + 1) fraction += generator().fraction() / RAND_MAX;
  return Math.min(Math.floor(fraction * count) + low, high);
}

export function randomseed(seed: Value): Results {
  generator().seed(checkInteger(seed, 1));
  return NONE;
}
