/** Every name that translated code can use. */
import { listOf, type LuaTable } from "../table.ts";
import { isList, type Results, type Value } from "../values.ts";

export { orderOf } from "../key_order/mod.ts";
export { isIndex } from "../key_order/nodes.ts";
export { boxIfWhole, rawEquals } from "../numeric.ts";
export { switches } from "../state.ts";
export { LuaTable } from "../table.ts";
export { isList, NONE } from "../values.ts";
export { arithmetic, loopNumber, modulo } from "./arithmetic.ts";
export { callable } from "./calls.ts";
export { closeLatest, closeLatestResumable, markClosing } from "./closing.ts";
export { Cell } from "./closure.ts";
export { yieldFunction } from "./coroutine.ts";
export { counterOf, countsPlainly } from "./counting.ts";
export * from "./fields.ts";
export { callObserved, instantiate, resumableOf } from "./functions.ts";
export { areSafeIntegers, operate } from "./integer_arithmetic.ts";
export { power } from "./integers.ts";
export { inheritedItem, next, walkOf, walksItself } from "./iteration.ts";
export { finishOperation, operation } from "./metamethod_calls.ts";
export { announceNative, enterObserved, leaveObserved, step } from "./observing.ts";
export { concat, equals, lengthOf, lessOrEqual, lessThan } from "./operators.ts";
export { shapeOf } from "./shape.ts";
export { closures, positions, stack } from "./stack.ts";
export { deepTailCall, deepTailCallResumable } from "./tail_calls.ts";

export const isSafeInteger: (n: number) => boolean = Number.isSafeInteger;
export const floor: (n: number) => number = Math.floor;

/** Adds results to the end of a list that the caller owns. */
export function append(list: Value[], results: Results): Value[] {
  if (!isList(results)) list.push(results);
  else if (list.length === 0) return results.slice();
  else for (const value of results) list.push(value);
  return list;
}

/** The table that `table.pack` returns, and that Lua 5.0 calls `arg`. */
export function packArguments(args: readonly Value[]): LuaTable {
  const table = listOf(args);
  table.setField("n", args.length);
  return table;
}
