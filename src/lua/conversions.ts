/** Lua's conversions between its own types. */
import { runtimeError } from "./errors.ts";
import { formatNumber, parseNumber } from "./number.ts";
import { call } from "./runtime/calls.ts";
import { metamethod } from "./runtime/metatables.ts";
import { first, typeName, type Value } from "./values.ts";

/** A number, or a string that spells one. */
export function toNumber(value: Value): number | undefined {
  if (typeof value === "number") return value;
  return typeof value === "string" ? parseNumber(value) : undefined;
}

/** A string, or a number as a string. */
export function toText(value: Value): string | undefined {
  if (typeof value === "string") return value;
  return typeof value === "number" ? formatNumber(value) : undefined;
}

const addresses = new WeakMap<object, number>();
let lastAddress = 0x1000_0000;

/** A stand-in for C's pointer: the same for one object, and never reused for another. */
export function addressOf(object: object): string {
  if (!addresses.has(object)) addresses.set(object, lastAddress += 0x40);
  return `0x${addresses.get(object)!.toString(16)}`;
}

/** Lua's `tostring`, which passes on whatever `__tostring` returns. */
export function describeValue(value: Value): Value {
  const handler = metamethod(value, "__tostring");
  if (handler !== undefined) return first(call(handler, value));
  if (typeof value === "object" || typeof value === "function") {
    return `${typeName(value)}: ${addressOf(value)}`;
  }
  return toText(value) ?? String(value ?? "nil");
}

/** Lua's `tostring`, for callers that need a string. */
export function tostring(value: Value): string {
  const text = toText(value) ?? toText(describeValue(value));
  if (text === undefined) throw runtimeError("'__tostring' must return a string");
  return text;
}
