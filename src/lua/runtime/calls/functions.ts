/** Turns prototypes into functions that V8 runs, in their plain and their resumable form. */
import { switches } from "../../state.ts";
import type { LuaFunction, Steps, Value } from "../../values/values.ts";
import type { Form, Prototype, Rest, Resumable } from "../prototype.ts";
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

/** Pops the frame that a call has just entered, and gives the function that is to run instead. */
export function observedOf(closure: Closure): LuaFunction {
  const { prototype } = closure;
  stack.depth--;
  prototype.observedPlain ??= prototype.chunk.linker.link(prototype, "plain", true);
  return closure.observed ??= prototype.observedPlain(closure);
}

/** The observed form of a main function from the instruction `start` on. */
export function observedRest(prototype: Prototype, start: number, form: Form): Rest {
  return prototype.chunk.linker.linkRest(prototype, start, form, true);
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
