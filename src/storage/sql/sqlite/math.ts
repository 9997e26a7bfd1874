/** SQLite's mathematical functions, which Debian's build has and Deno's lacks. */
import type { DatabaseSync } from "node:sqlite";

const NUMERAL = /^\s*[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?\s*$/i;
const WHOLE_NUMERAL = /^\s*[+-]?\d+\s*$/;
const OPTIONS = { deterministic: true, useBigIntArguments: true };

const positive = (log: (x: number) => number) => (x: number): number => x > 0 ? log(x) : NaN;
/** In C these powers are 1, and in JavaScript NaN. */
const power = (x: number, y: number): number => Math.abs(x) === 1 && !isFinite(y) ? 1 : x ** y;

const OF_ONE: Readonly<Record<string, (x: number) => number>> = {
  acos: Math.acos,
  acosh: Math.acosh,
  asin: Math.asin,
  asinh: Math.asinh,
  atan: Math.atan,
  atanh: Math.atanh,
  cos: Math.cos,
  cosh: Math.cosh,
  degrees: (x) => x * (180 / Math.PI),
  exp: Math.exp,
  ln: positive(Math.log),
  log: positive(Math.log10),
  log10: positive(Math.log10),
  log2: positive(Math.log2),
  radians: (x) => x * (Math.PI / 180),
  sin: Math.sin,
  sinh: Math.sinh,
  sqrt: Math.sqrt,
  tan: Math.tan,
  tanh: Math.tanh,
};

const OF_TWO: Readonly<Record<string, (x: number, y: number) => number>> = {
  atan2: Math.atan2,
  log: (base, x) => base > 1 && x > 0 ? Math.log(x) / Math.log(base) : NaN,
  mod: (x, y) => x % y,
  pow: power,
  power,
};

/** These give an integer back as it is. */
const ROUNDINGS = { ceil: Math.ceil, ceiling: Math.ceil, floor: Math.floor, trunc: Math.trunc };

/** Text counts only if all of it is a numeral. NaN stands for all else, and gives NULL. */
function numeric(value: unknown): number | bigint {
  if (typeof value === "number" || typeof value === "bigint") return value;
  if (typeof value !== "string" || !NUMERAL.test(value)) return NaN;
  const isInteger = WHOLE_NUMERAL.test(value) && Math.abs(Number(value)) < 2 ** 63;
  return isInteger ? BigInt(value) : Number(value);
}

function apply(compute: (...numbers: number[]) => number, ...values: unknown[]): number | null {
  const numbers = values.map((value) => Number(numeric(value)));
  const result = numbers.some(Number.isNaN) ? NaN : compute(...numbers);
  return Number.isNaN(result) ? null : result;
}

export function addMathFunctions(database: DatabaseSync): void {
  database.function("pi", OPTIONS, () => Math.PI);
  for (const [name, compute] of Object.entries(OF_ONE)) {
    database.function(name, OPTIONS, (x) => apply(compute, x));
  }
  for (const [name, compute] of Object.entries(OF_TWO)) {
    database.function(name, OPTIONS, (x, y) => apply(compute, x, y));
  }
  for (const [name, round] of Object.entries(ROUNDINGS)) {
    database.function(name, OPTIONS, (x) => {
      const number = numeric(x);
      return typeof number === "bigint" ? number : apply(round, number);
    });
  }
}
