/** Coroutines, as generators with a saved piece of the call stack. */
import { LuaError, toLuaError } from "../../errors.ts";
import { currentState, currentVersion, stateLocal, switches } from "../../state.ts";
import type { LuaTable } from "../../values/table.ts";
import {
  type LuaFunction,
  type Results,
  type Steps,
  toList,
  type Value,
} from "../../values/values.ts";
import type { Hook } from "../debugging/hooks.ts";
import { markFramesObserved, setHooked } from "../debugging/observing.ts";
import { closeAboveNow, type Closing } from "./closing.ts";
import type { Closure } from "./closure.ts";
import { applyResumable, resumableOf } from "./functions.ts";
import { closures, type Frames, positions, pushNativeFrame, stack } from "./stack.ts";

/** `coroutine.yield`. Resumable code yields in place of calling it, so a call is out of place. */
export const yieldFunction: LuaFunction = () => {
  if (currentVersion().number < 503) {
    throw new LuaError("attempt to yield across metamethod/C-call boundary");
  }
  const place = running === undefined ? "from outside a coroutine" : "across a C-call boundary";
  throw new LuaError(`attempt to yield ${place}`);
};
yieldFunction.resumable = function* (...values): Steps {
  return yield values;
};

let running: Coroutine | undefined;

export function runningCoroutine(): Coroutine | undefined {
  return running;
}

/** Leaves whatever coroutine an interrupted script was in. */
export function abandonCoroutines(): void {
  running = undefined;
}

export class Coroutine implements Frames {
  status: "suspended" | "running" | "normal" | "dead" = "suspended";
  /** The frames that it yielded from, or died in. */
  readonly base = 0;
  depth = 0;
  readonly closures: (Closure | undefined)[] = [undefined];
  readonly positions: number[] = [0];
  /** What `setfenv(0, t)` replaces while it runs. */
  globals: LuaTable = currentState().globals;
  hook: Hook | undefined = undefined;
  /** The error that it died of, until it is closed. */
  private error: LuaError | undefined = undefined;
  private readonly closing: Closing[] = [];
  private steps: Steps | undefined = undefined;

  constructor(private readonly body: LuaFunction) {}

  get type(): "thread" {
    return "thread";
  }

  /** Runs until the next yield or the end, and gives those values, or else the error. */
  resume(args: Results): Results | LuaError {
    if (this.status === "suspended") return this.enter(args, false);
    const isVague = this.status !== "dead" && currentVersion().number >= 503;
    return new LuaError(`cannot resume ${isVague ? "non-suspended" : this.status} coroutine`);
  }

  /**
   * Ends a suspended or dead coroutine, and closes its variables. Gives its error, if it has one.
   */
  close(): LuaError | undefined {
    this.depth = 0;
    if (this.closing.length > 0) this.enter(undefined, true);
    const { error } = this;
    this.status = "dead";
    this.depth = 0;
    this.error = this.steps = undefined;
    return error;
  }

  private enter(args: Results, isClosing: boolean): Results | LuaError {
    const state = currentState();
    const outerGlobals = state.globals;
    state.globals = this.globals;
    const resumer = running;
    const { base: outerBase, closing: outerClosing } = stack;
    const base = stack.base = pushNativeFrame(0);
    for (let i = 1; i <= this.depth; i++) {
      closures[base + i] = this.closures[i];
      positions[base + i] = this.positions[i]!;
    }
    stack.depth = base + this.depth;
    stack.closing = this.closing;
    setHooked(state, this.hook !== undefined);
    if (switches.isObserved) markFramesObserved(base + 1);
    if (resumer !== undefined) resumer.status = "normal";
    this.status = "running";
    running = this;
    let finished = true;
    try {
      if (isClosing) return this.error = closeAboveNow(0, this.error, (error) => error);
      const step = (this.steps ??= this.start(toList(args))).next(args);
      finished = step.done === true;
      return step.value;
    } catch (thrown) {
      return this.error = toLuaError(thrown);
    } finally {
      this.status = finished ? "dead" : "suspended";
      this.depth = stack.depth - base;
      for (let i = 1; i <= this.depth; i++) {
        this.closures[i] = closures[base + i];
        this.positions[i] = positions[base + i]!;
      }
      this.globals = state.globals;
      state.globals = outerGlobals;
      running = resumer;
      if (resumer !== undefined) resumer.status = "running";
      stack.base = outerBase;
      stack.closing = outerClosing;
      stack.depth = base - 1;
      setHooked(state, (resumer ?? state).hook !== undefined);
    }
  }

  private start(args: readonly Value[]): Steps {
    positions[stack.depth] = args.length;
    return resumableOf(this.body)?.call(this.body, ...args) ?? applyResumable(this.body, args);
  }
}

/** What stands for the main thread from 5.3 on. It is never resumed. */
export const mainThread: () => Coroutine = stateLocal(() => {
  const thread = new Coroutine(yieldFunction);
  thread.status = "normal";
  return thread;
});
