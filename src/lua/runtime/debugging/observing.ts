/**
 * Hooks and access to local variables. Both need a slower, observed, translation of a function. A
 * state switches to those while it has a hook, and once it has loaded code that asks for locals.
 */
import { currentState, switches } from "../../state.ts";
import type { Value } from "../../values/values.ts";
import { Closure } from "../calls/closure.ts";
import { closures, forgetFinishedFrames, stack } from "../calls/stack.ts";

/** Reads the local with this place in `Prototype.locals`, after setting it if a value is given. */
export type LocalAccess = (index: number, ...value: Value[]) => Value;

/**
 * Stands for a closure in the frame of one call. An ordinary translation looks at the switch only
 * if its frame last held something else than its own closure, which this makes sure of.
 */
export class ObservedCall extends Closure {
  /** The instruction that ran last. */
  previous = -1;

  constructor(closure: Closure, readonly access?: LocalAccess, readonly varargs: Value[] = []) {
    super(closure.prototype, closure.environment, closure.upvalues);
    this.callable = closure.callable;
  }
}

/** For code that was running unobserved, so that its next call is not. */
export function standInForFrames(from: number): void {
  for (let depth = from; depth <= stack.depth; depth++) {
    const closure = closures[depth];
    if (closure !== undefined && !(closure instanceof ObservedCall)) {
      closures[depth] = new ObservedCall(closure);
    }
  }
  forgetFinishedFrames();
}

/** Adds reasons for observing the running state, or takes them away. */
export function observe(change: 1 | -1): void {
  const state = currentState();
  switches.isObserved = (state.observers += change) > 0;
  if (switches.isObserved) standInForFrames(1);
}
