/** SQLite's mathematical functions, which Debian's build has and Deno's lacks. */
import type { DatabaseSync } from "node:sqlite";
import { isSqliteError } from "./errors.ts";

/** SQLite says "unknown" of a function that a table or an index uses. */
const MISSING = /\b(?:no such|unknown) function: (\w+)/;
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

type SqlFunction = (...values: unknown[]) => number | bigint | null;

/** `node:sqlite` takes the number of arguments from a function's `length`. */
const FUNCTIONS: readonly (readonly [name: string, body: SqlFunction])[] = [
  ["pi", () => Math.PI],
  ...Object.entries(OF_ONE).map(([name, compute]) =>
    [name, (x: unknown) => apply(compute, x)] as const
  ),
  ...Object.entries(OF_TWO).map(([name, compute]) =>
    [name, (x: unknown, y: unknown) => apply(compute, x, y)] as const
  ),
  ...Object.entries(ROUNDINGS).map(([name, round]) =>
    [name, (x: unknown) => {
      const number = numeric(x);
      return typeof number === "bigint" ? number : apply(round, number);
    }] as const
  ),
];

/** Deno never frees a registered function, so a connection gets only those that it turns out to need. */
export class MathFunctions {
  private readonly added = new Set<string>();

  constructor(private readonly database: DatabaseSync) {}

  /** False if there is no such function, or the connection has it already. */
  add(given: string): boolean {
    const wanted = given.toLowerCase();
    const found = this.added.has(wanted) ? [] : FUNCTIONS.filter(([name]) => name === wanted);
    for (const [name, body] of found) {
      this.database.function(name, OPTIONS, body);
      this.added.add(name);
    }
    return found.length > 0;
  }

  /** Whether `thrown` was for a missing function, now added. Such a statement has changed nothing. */
  addMissing(thrown: unknown): boolean {
    const name = isSqliteError(thrown) ? MISSING.exec((thrown as Error).message)?.[1] : undefined;
    return name !== undefined && this.add(name);
  }
}
