/** How Lua's values are held in JavaScript. */
import type { WholeFloat } from "./numeric.ts";
import type { Closure } from "../runtime/calls/closure.ts";
import type { Coroutine } from "../runtime/calls/coroutine.ts";
import type { LuaTable } from "./table.ts";

/**
 * nil is `undefined`, and a string holds one byte in each character. For numbers see `numeric.ts`.
 */
export type Value =
  | undefined
  | boolean
  | number
  | bigint
  | WholeFloat
  | string
  | LuaTable
  | LuaFunction
  | Userdata
  | Coroutine;

/** What a function returns: one value, or a list of any length. Nobody may change the list. */
export type Results = Value | readonly Value[];

/** A call in progress inside a coroutine. It yields and is resumed with Lua values. */
export type Steps = Generator<Results, Results, Results>;

/** A function that Lua can call, whether written in Lua or in TypeScript. */
export interface LuaFunction {
  (...args: Value[]): Results;
  /** Present on functions written in Lua. */
  closure?: Closure;
  /** The same function in a form that a coroutine can yield across. */
  resumable?: (...args: Value[]) => Steps;
  /** Present on what `coroutine.wrap` returns. */
  coroutine?: Coroutine;
}

/** A TypeScript object that Lua sees only through its metatable. */
export class Userdata<Data = unknown> {
  constructor(readonly data: Data, public metatable: LuaTable | undefined) {}

  get type(): "userdata" {
    return "userdata";
  }
}

/** The results of a function that returns nothing, which is not the same as returning nil. */
export const NONE: readonly Value[] = [];

export const isList = Array.isArray as (results: Results) => results is readonly Value[];

export function first(results: Results): Value {
  return isList(results) ? results[0] : results;
}

export function toList(results: Results): readonly Value[] {
  return isList(results) ? results : [results];
}

export function isTruthy(value: Value): boolean {
  return value !== undefined && value !== false;
}

/** The answer of Lua's `type`. */
export function typeName(value: Value): string {
  if (value === undefined) return "nil";
  if (typeof value === "object") return value.type;
  // V8 tests a type in place, but calls out to get its name.
  if (typeof value === "string") return "string";
  if (typeof value === "function") return "function";
  return typeof value === "boolean" ? "boolean" : "number";
}
