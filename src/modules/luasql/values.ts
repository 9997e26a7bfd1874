/** Between the SQL layer's values and Lua's, for every module that speaks to a database. */
import {
  currentVersion,
  doubleOf,
  float,
  integer,
  isInteger,
  isNumber,
  type Value,
} from "../../lua/mod.ts";
import type { Column, Field, Parameter } from "../../storage/sql/mod.ts";

/** In a Lua without integers, an integer too large for a double becomes a string of its digits. */
export function valueOfField(field: Field): Value {
  if (typeof field === "number") return float(field);
  if (typeof field !== "bigint") return field;
  return currentVersion().hasIntegers || (field >= -(2 ** 53) && field <= 2 ** 53)
    ? integer(field)
    : String(field);
}

/** For drivers that give Lua's own types, where the server gave text. */
export function typedValue(field: Field, { kind }: Column): Value {
  if (typeof field !== "string" || kind === undefined) return valueOfField(field);
  if (kind === "boolean") return !["0", "f", "\0", "false"].includes(field);
  if (kind === "integer" && /^-?\d+$/.test(field)) {
    const n = BigInt(field);
    return n === BigInt.asIntN(64, n) ? valueOfField(n) : field;
  }
  const isNumeric = kind === "float" || kind === "decimal";
  return isNumeric && (field === "NaN" || !Number.isNaN(Number(field)))
    ? float(Number(field))
    : field;
}

/** Gives `null` for a value that cannot be bound, such as a table or a function. */
export function parameterOf(value: Value): Parameter | null {
  if (isNumber(value)) return isInteger(value) ? BigInt(value as number) : doubleOf(value);
  return typeof value === "object" || typeof value === "function" ? null : value;
}
