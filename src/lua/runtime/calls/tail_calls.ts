/**
 * Tail calls in constant stack. Shallow ones are plain calls. Once the stack is deep, the first
 * tail call of a chain stays to drive the rest: each later one returns to it to be called.
 */
import type { LuaFunction, Results, Steps, Value } from "../../values/values.ts";
import { callHandler } from "./callable.ts";
import { applyResumable } from "./functions.ts";
import { positions, stack } from "./stack.ts";

/** Below this depth a tail call is an ordinary one; from here on it reuses the stack. */
export const DIRECT_TAIL_CALL_DEPTH = 200;

/** Returned in place of results, to ask the driving frame for the call in `pending`. */
const CALL_PENDING: readonly Value[] = [];
let pending: { callee: LuaFunction; args: Value[] } | undefined;

function resolve(callee: Value, args: Value[]): NonNullable<typeof pending> {
  if (typeof callee === "function") return { callee, args };
  return { callee: callHandler(callee), args: [callee, ...args] };
}

function takePending(): NonNullable<typeof pending> {
  const taken = pending!;
  pending = undefined;
  return taken;
}

/**
 * True if the frame below runs the loop of tail calls, and will make this one. Otherwise this frame
 * will.
 */
function handOver(next: NonNullable<typeof pending>): boolean {
  stack.openArgumentCount = next.args.length;
  if (next.callee.closure === undefined) return false;
  if (positions[stack.depth - 1]! < 0) {
    pending = next;
    return true;
  }
  positions[stack.depth] = ~positions[stack.depth]!;
  return false;
}

export function deepTailCall(callee: Value, args: Value[]): Results {
  let next = resolve(callee, args);
  if (handOver(next)) return CALL_PENDING;
  for (;; next = takePending()) {
    const results = next.callee(...next.args);
    if (results !== CALL_PENDING) return results;
  }
}

export function* deepTailCallResumable(callee: Value, args: Value[]): Steps {
  let next = resolve(callee, args);
  if (handOver(next)) return CALL_PENDING;
  for (;; next = takePending()) {
    const results = yield* applyResumable(next.callee, next.args);
    if (results !== CALL_PENDING) return results;
  }
}
