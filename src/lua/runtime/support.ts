/** Every name that translated code can use. */
import { listOf, type LuaTable } from "../values/table.ts";
import { isList, type Results, type Value } from "../values/values.ts";

export { orderOf } from "../values/key_order/mod.ts";
export { isIndex } from "../values/key_order/nodes.ts";
export { boxIfWhole, rawEquals, wrapInteger } from "../values/numeric.ts";
export { switches } from "../state.ts";
export { LuaTable } from "../values/table.ts";
export { isList, NONE } from "../values/values.ts";
export { arithmetic, loopNumber, modulo } from "./operators/arithmetic.ts";
export { callable } from "./calls/callable.ts";
export { closeLatest, closeLatestResumable, markClosing } from "./calls/closing.ts";
export { Cell } from "./calls/closure.ts";
export { yieldFunction } from "./calls/coroutine.ts";
export { counterOf, countsPlainly } from "./operators/counting.ts";
export * from "./tables/fields.ts";
export { instantiate, observedOf, observedRest, resumableOf } from "./calls/functions.ts";
export { areSafeIntegers, operate } from "./operators/integer_arithmetic.ts";
export { power } from "./operators/integers.ts";
export { inheritedItem, next, walkOf, walksItself } from "./tables/iteration.ts";
export { finishOperation, operation } from "./calls/metamethod_calls.ts";
export {
  announceNative,
  countTurn,
  enterObserved,
  leaveObserved,
  resumeObserved,
  step,
} from "./debugging/hooks.ts";
export { concat, equals, lengthOf, lessOrEqual, lessThan } from "./operators/operators.ts";
export { shapeOf } from "../values/shape.ts";
export { closures, positions, stack } from "./calls/stack.ts";
export { deepTailCall, deepTailCallResumable } from "./calls/tail_calls.ts";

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
