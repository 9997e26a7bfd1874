/**
 * Calling the metamethod behind an operator. From 5.3 on it may yield, which it can do only if the
 * generator that stands for its caller calls it. So such a caller marks its position with
 * `MAY_YIELD`, the call is left pending, and the caller makes it through `finishOperation`.
 */
import { first, isTruthy, type Results, type Value } from "../../values/values.ts";
import { MAY_YIELD } from "../operators/operand_errors.ts";
import { callable } from "./callable.ts";
import { applyResumable, resumableOf } from "./functions.ts";

/** Turns what a metamethod returned into the result of its operator. */
type Finish = (returned: Value) => Value;

export const operation: { pending: { handler: Value; args: Value[]; finish: Finish } | undefined } =
  { pending: undefined };

const asReturned: Finish = (returned) => returned;
const negated: Finish = (returned) => !isTruthy(returned);

function callOrLeave(handler: Value, args: Value[], pc: number, finish: Finish): Value {
  if (pc < MAY_YIELD || resumableOf(handler) === undefined) {
    return finish(first(callable(handler)(...args)));
  }
  operation.pending = { handler, args, finish };
  return undefined;
}

export function callMetamethod(handler: Value, a: Value, b: Value, pc: number): Value {
  if (pc < MAY_YIELD) return first(callable(handler)(a, b));
  return callOrLeave(handler, [a, b], pc, asReturned);
}

export function callNewIndex(handler: Value, args: Value[], pc: number): void {
  callOrLeave(handler, args, pc, asReturned);
}

export function callComparison(handler: Value, args: Value[], pc: number, negate = false): boolean {
  return callOrLeave(handler, args, pc, negate ? negated : isTruthy) === true;
}

export function* finishOperation(): Generator<Results, Value, Results> {
  const { handler, args, finish } = operation.pending!;
  operation.pending = undefined;
  return finish(first(yield* applyResumable(handler, args)));
}
