/** Turns prototypes into functions that V8 runs, in their plain and their resumable form. */
import type { Prototype } from "../compiler/prototype.ts";
import type { Form } from "../compiler/emit/context.ts";
import { translate } from "../compiler/translate.ts";
import type { LuaFunction, Steps, Value } from "../values.ts";
import { callHandler } from "./calls.ts";
import { type Cell, Closure } from "./closure.ts";
import { pushNativeFrame, stack } from "./stack.ts";
import * as support from "./support.ts";

/** Called with the function that it stands for as `this`. */
type Resumable = (this: Value, ...args: Value[]) => Steps;

function build<Factory>(prototype: Prototype, form: Form): Factory {
  const link = new Function("prototype", ...Object.keys(support), translate(prototype, form));
  return link(prototype, ...Object.values(support));
}

export function instantiate(
  prototype: Prototype,
  environment: Cell,
  upvalues: Cell[],
): LuaFunction {
  const closure = new Closure(prototype, environment, upvalues);
  const made = (prototype.plain ??= build<NonNullable<Prototype["plain"]>>(prototype, "plain"))(
    closure,
  );
  made.closure = closure;
  return closure.callable = made;
}

/** How a coroutine calls `callee`. Nothing means that it cannot yield, and is called plainly. */
export function resumableOf(callee: Value): Resumable | undefined {
  if (typeof callee !== "function") return callThroughMetatable;
  const prototype = callee.closure?.prototype;
  if (prototype === undefined) return callee.resumable;
  if (!prototype.makesCalls) return undefined;
  return prototype.resumable ??= build<Resumable>(prototype, "resumable");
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
  pushNativeFrame(args.length);
  const results = yield* applyResumable(callee, args);
  stack.depth--;
  return results;
}

/** Gives a TypeScript function a second form, which coroutines use so as to yield across it. */
export function withResumable(plain: LuaFunction, resumable: Resumable): LuaFunction {
  plain.resumable = resumable;
  return plain;
}
