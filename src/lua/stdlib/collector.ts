/** `collectgarbage` and finalizers, as far as V8's collector can be steered. */
import process from "node:process";
import { argumentError, checkOption, optInteger } from "../arguments.ts";
import { call, protect } from "../runtime/calls.ts";
import { forgetFinishedFrames } from "../runtime/stack.ts";
import { currentState, stateLocal } from "../state.ts";
import { LuaTable } from "../table.ts";
import { isTruthy, type Results, Userdata, type Value } from "../values.ts";

const OPTIONS = [
  "collect",
  "count",
  "step",
  "stop",
  "restart",
  "setpause",
  "setstepmul",
  "isrunning",
] as const;
const MIN_SWEEP_SIZE = 256;

/** Proxies that may have a `__gc`. */
class Finalizers {
  private proxies: { proxy: WeakRef<Userdata>; metatable: LuaTable }[] = [];
  private sweepAt = MIN_SWEEP_SIZE;
  readonly metatables = new WeakSet<LuaTable>();

  add(metatable: LuaTable): Userdata {
    if (this.proxies.length >= this.sweepAt) this.run("collected");
    const proxy = new Userdata(undefined, metatable);
    this.metatables.add(metatable);
    this.proxies.push({ proxy: new WeakRef(proxy), metatable });
    return proxy;
  }

  /** V8 cannot bring an object back, so a collected proxy's finalizer gets one just like it. */
  run(which: "collected" | "all"): void {
    const due = new Set(this.proxies.filter(({ proxy }) => which === "all" || !proxy.deref()));
    this.proxies = this.proxies.filter((entry) => !due.has(entry));
    this.sweepAt = Math.max(MIN_SWEEP_SIZE, 2 * this.proxies.length);
    for (const { proxy, metatable } of [...due].reverse()) {
      const finalizer = metatable.get("__gc");
      if (finalizer === undefined) continue;
      const outcome = protect(() =>
        call(finalizer, proxy.deref() ?? new Userdata(undefined, metatable))
      );
      if (!outcome.ok) currentState().stdio.writeError(`error in __gc: ${outcome.error.message}\n`);
    }
  }
}

const finalizers = stateLocal((state) => {
  const made = new Finalizers();
  state.observesCollector = true;
  state.onClose(() => made.run("all"));
  return made;
});

/** Remembered only to be reported back: V8 paces itself. */
const tuning = stateLocal(() => ({ setpause: 200, setstepmul: 200, running: true }));

/** What else `collectgarbage()` does in a state: old programs call it to have files closed. */
export const onCollect: () => Set<() => void> = stateLocal(() => new Set<() => void>());

let turnEnder: object | undefined;

function collect(): void {
  // A full collection takes milliseconds, so it runs only where a script could tell.
  if (currentState().observesCollector) collectFully();
  for (const listener of onCollect()) listener();
}

function collectFully(): void {
  forgetFinishedFrames();
  const { createContext, runInContext } = process.getBuiltinModule("node:vm");
  // V8 keeps weakly held objects until a turn ends. A context with its own queue ends one now.
  runInContext("", turnEnder ??= createContext({}, { microtaskMode: "afterEvaluate" }));
  (globalThis as { gc?: () => void }).gc?.();
  finalizers().run("collected");
}

function kilobytesInUse(): number {
  return Deno.memoryUsage().heapUsed / 1024;
}

export function collectgarbage(option: Value, argument: Value): Results {
  const action = checkOption(option ?? "collect", 1, OPTIONS);
  const amount = optInteger(argument, 2) ?? 0;
  switch (action) {
    case "count":
      return kilobytesInUse();
    case "collect":
    case "step":
      collect();
      return action === "step" ? true : 0;
    case "isrunning":
      return tuning().running;
    case "stop":
    case "restart":
      tuning().running = action === "restart";
      return 0;
    default: {
      const previous = tuning()[action];
      tuning()[action] = amount;
      return previous;
    }
  }
}

export function gcinfo(): Results {
  return Math.floor(kilobytesInUse());
}

export function newproxy(model: Value): Results {
  if (!isTruthy(model)) return new Userdata(undefined, undefined);
  if (model === true) return finalizers().add(new LuaTable());
  const metatable = model instanceof Userdata ? model.metatable : undefined;
  if (metatable !== undefined && finalizers().metatables.has(metatable)) {
    return finalizers().add(metatable);
  }
  throw argumentError(1, "boolean or proxy expected");
}
