/**
 * Hooks and access to local variables need a slower, "observed", translation of each function. A
 * thread uses those while it has a hook, and a state once it has loaded code that uses locals.
 */
import { currentState, type LuaState, switches } from "../../state.ts";
import type { Value } from "../../values/values.ts";
import { Closure } from "../calls/closure.ts";
import { closures, forgetFinishedFrames, positions, stack } from "../calls/stack.ts";

/** Reads the local with this place in `Prototype.locals`, after setting it if a value is given. */
export type LocalAccess = (index: number, ...value: Value[]) => Value;

/**
 * Stands for a closure in the frame of one call. An ordinary translation looks at the switch only
 * if its frame last held something else than its own closure, which this makes sure of.
 */
export class ObservedCall extends Closure {
  /** The instruction that ran last. */
  previous = -1;

  constructor(closure: Closure, readonly access?: LocalAccess, readonly varargs?: Value[]) {
    super(closure.prototype, closure.environment, closure.upvalues);
    this.callable = closure.callable;
  }
}

/** Puts an `ObservedCall` in the frames from `from` up, so that their next calls are observed. */
export function markFramesObserved(from: number): void {
  for (let depth = from; depth <= stack.depth; depth++) {
    const closure = closures[depth];
    if (closure === undefined) continue;
    const call = closure instanceof ObservedCall ? closure : new ObservedCall(closure);
    call.previous = positions[depth]!;
    closures[depth] = call;
  }
  forgetFinishedFrames();
}

/** Observes the running state for the rest of its life. */
export function observeForGood(): void {
  if (currentState().staysObserved) return;
  switches.isObserved = currentState().staysObserved = true;
  markFramesObserved(1);
}

/** To be called when the running thread changes, or its hook does. */
export function setHooked(state: LuaState, isHooked: boolean): void {
  if (isHooked === state.isHooked) return;
  switches.isHooked = state.isHooked = isHooked;
  switches.isObserved = isHooked || state.staysObserved;
  if (isHooked) markFramesObserved(1);
}
