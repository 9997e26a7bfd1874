/** Turns prototypes into functions that V8 runs, in their plain and their resumable form. */
import { switches } from "../../state.ts";
import type { LuaFunction, Results, Steps, Value } from "../../values/values.ts";
import type { Prototype, Resumable } from "../prototype.ts";
import { callHandler } from "./callable.ts";
import { type Cell, Closure } from "./closure.ts";
import { pushNativeFrame, stack } from "./stack.ts";

export function instantiate(
  prototype: Prototype,
  environment: Cell,
  upvalues: Cell[],
): LuaFunction {
  const closure = new Closure(prototype, environment, upvalues);
  const made = (prototype.plain ??= prototype.chunk.linker.factoryFor(prototype))(closure);
  made.closure = closure;
  return closure.callable = made;
}

/** How a coroutine calls `callee`. Nothing means that it cannot yield, and is called plainly. */
export function resumableOf(callee: Value): Resumable | undefined {
  if (typeof callee !== "function") return callThroughMetatable;
  const prototype = callee.closure?.prototype;
  if (prototype === undefined) return callee.resumable;
  if (!prototype.mayYield) return undefined;
  return switches.isObserved
    ? prototype.observedResumable ??= prototype.chunk.linker.link(prototype, "resumable", true)
    : prototype.resumable ??= prototype.chunk.linker.link(prototype, "resumable", false);
}

/** Takes over a call that has just entered its frame, and runs it in the observed form. */
export function callObserved(closure: Closure, args: Value[]): Results {
  const { prototype } = closure;
  stack.depth--;
  return (prototype.observedPlain ??= prototype.chunk.linker.link(prototype, "plain", true))(
    closure,
  )(...args);
}

function callThroughMetatable(this: Value, ...args: Value[]): Steps {
  return applyResumable(callHandler(this), [this, ...args]);
}

export function* applyResumable(callee: Value, args: readonly Value[]): Steps {
  const resumable = resumableOf(callee);
  return resumable === undefined
    ? (callee as LuaFunction)(...args)
    : yield* resumable.call(callee, ...args);
}

/** `call`, for the resumable form of a TypeScript function: the callee may yield. */
export function* callResumable(callee: Value, ...args: Value[]): Steps {
  pushNativeFrame(args.length, callee);
  const results = yield* applyResumable(callee, args);
  stack.depth--;
  return results;
}

/** Gives a TypeScript function a second form, which coroutines use so as to yield across it. */
export function withResumable(plain: LuaFunction, resumable: Resumable): LuaFunction {
  plain.resumable = resumable;
  return plain;
}
