/** Lua's `tostring`, which may call a metamethod. */
import { runtimeError } from "../errors.ts";
import { numberToText, toText } from "../values/conversions.ts";
import { isNumber } from "../values/numeric.ts";
import { KnownKey } from "../values/shape.ts";
import { first, type Value } from "../values/values.ts";
import { call } from "./calls/calls.ts";
import { metamethod, shownType } from "./tables/metatables.ts";

const TOSTRING = new KnownKey("__tostring");

const addresses = new WeakMap<object, number>();
let lastAddress = 0x1000_0000;

/** A stand-in for C's pointer: the same for one object, and never reused for another. */
export function addressOf(object: object): string {
  if (!addresses.has(object)) addresses.set(object, lastAddress += 0x40);
  return `0x${addresses.get(object)!.toString(16)}`;
}

/** Lua's `tostring`, which passes on whatever `__tostring` returns. */
export function describeValue(value: Value): Value {
  const handler = metamethod(value, TOSTRING);
  if (handler !== undefined) return first(call(handler, value));
  if (isNumber(value)) return numberToText(value);
  if (typeof value === "object" || typeof value === "function") {
    return `${shownType(value)}: ${addressOf(value)}`;
  }
  return String(value ?? "nil");
}

/** Lua's `tostring`, for callers that need a string. */
export function tostring(value: Value): string {
  const text = toText(value) ?? toText(describeValue(value));
  if (text === undefined) throw runtimeError("'__tostring' must return a string");
  return text;
}
