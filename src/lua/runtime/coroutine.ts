/** Coroutines, as generators with a saved piece of the call stack. */
import { LuaError, toLuaError } from "../errors.ts";
import { currentState } from "../state.ts";
import type { LuaTable } from "../table.ts";
import { type LuaFunction, type Results, type Steps, toList, type Value } from "../values.ts";
import type { Closure } from "./closure.ts";
import { applyResumable, resumableOf } from "./functions.ts";
import { closures, type Frames, positions, pushNativeFrame, stack } from "./stack.ts";

/** `coroutine.yield`. Resumable code yields in place of calling it, so a call is out of place. */
export const yieldFunction: LuaFunction = () => {
  throw new LuaError("attempt to yield across metamethod/C-call boundary");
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
  private steps: Steps | undefined = undefined;

  constructor(private readonly body: LuaFunction) {}

  get type(): "thread" {
    return "thread";
  }

  /** Runs until the next yield or the end, and gives those values, or else the error. */
  resume(args: Results): Results | LuaError {
    if (this.status !== "suspended") return new LuaError(`cannot resume ${this.status} coroutine`);
    const state = currentState();
    const outerGlobals = state.globals;
    state.globals = this.globals;
    const resumer = running;
    const outerBase = stack.base;
    const base = stack.base = pushNativeFrame(0);
    for (let i = 1; i <= this.depth; i++) {
      closures[base + i] = this.closures[i];
      positions[base + i] = this.positions[i]!;
    }
    stack.depth = base + this.depth;
    if (resumer !== undefined) resumer.status = "normal";
    this.status = "running";
    running = this;
    let finished = true;
    try {
      const step = (this.steps ??= this.start(toList(args))).next(args);
      finished = step.done === true;
      return step.value;
    } catch (thrown) {
      return toLuaError(thrown);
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
      stack.depth = base - 1;
    }
  }

  private start(args: readonly Value[]): Steps {
    positions[stack.depth] = args.length;
    return resumableOf(this.body)?.call(this.body, ...args) ?? applyResumable(this.body, args);
  }
}
