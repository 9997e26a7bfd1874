/** `collectgarbage` and `newproxy`, as far as V8's collector can be steered. */
import { argumentError, checkOption, optInteger } from "../../arguments.ts";
import { collectFully, finalizeLater } from "../../runtime/tables/finalizers.ts";
import { currentState, currentVersion, stateLocal } from "../../state.ts";
import { float } from "../../values/numeric.ts";
import { LuaTable } from "../../values/table.ts";
import { isTruthy, type Results, Userdata, type Value } from "../../values/values.ts";

const OPTIONS_OF_51 = [
  "collect",
  "count",
  "step",
  "stop",
  "restart",
  "setpause",
  "setstepmul",
] as const;
const OPTIONS_OF_53 = [...OPTIONS_OF_51, "isrunning"] as const;
const OPTIONS_OF_54 = [...OPTIONS_OF_53, "incremental", "generational"] as const;

/** Remembered only to be reported back: V8 paces itself. */
const tuning = stateLocal(({ version }) => ({
  setpause: 200,
  setstepmul: version.number < 504 ? 200 : 100,
  running: true,
  mode: "generational",
}));

const proxyMetatables = stateLocal(() => new WeakSet<LuaTable>());

/** What else `collectgarbage()` does in a state: old programs call it to have files closed. */
export const onCollect: () => Set<() => void> = stateLocal(() => new Set<() => void>());

/** In kilobytes: the step of a reading, and how much V8's own objects vary between collections. */
const COUNT_STEP = 4;
const COUNT_NOISE = 256;

/**
 * V8's heap is never twice the same size, but scripts collect until the count stops changing. So
 * the count after a collection stays as it was after the last one, unless the heap really differs.
 */
class HeapMeter {
  hasCollected = false;
  private settled = 0;
  /** The heap's size at the latest moment for which `settled` was given. */
  private base = 0;

  kilobytes(): number {
    const used = Deno.memoryUsage().heapUsed / 1024;
    if (this.hasCollected || this.base === 0) {
      if (Math.abs(used - this.settled) > COUNT_NOISE) this.settled = used;
      this.base = used;
      this.hasCollected = false;
    }
    return this.settled + Math.trunc((used - this.base) / COUNT_STEP) * COUNT_STEP;
  }
}

const meter = stateLocal(() => new HeapMeter());

function collect(): void {
  // A full collection takes milliseconds, so it runs only where a script could tell.
  if (currentState().observesCollector) collectFully();
  for (const listener of onCollect()) listener();
  meter().hasCollected = true;
}

export function collectgarbage(option: Value, argument: Value): Results {
  const { name } = currentVersion();
  const options = name === "5.1" ? OPTIONS_OF_51 : name === "5.4" ? OPTIONS_OF_54 : OPTIONS_OF_53;
  const action = checkOption<typeof OPTIONS_OF_54[number]>(option ?? "collect", 1, options);
  const amount = optInteger(argument, 2) ?? 0;
  switch (action) {
    case "count":
      return float(meter().kilobytes());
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
    case "incremental":
    case "generational": {
      const { mode } = tuning();
      tuning().mode = action;
      return mode;
    }
    default: {
      const previous = tuning()[action];
      tuning()[action] = amount;
      return previous;
    }
  }
}

export function gcinfo(): Results {
  return Math.floor(meter().kilobytes());
}

export function newproxy(model: Value): Results {
  if (!isTruthy(model)) return new Userdata(undefined, undefined);
  if (model === true) return proxyWith(new LuaTable());
  const metatable = model instanceof Userdata ? model.metatable : undefined;
  if (metatable !== undefined && proxyMetatables().has(metatable)) return proxyWith(metatable);
  throw argumentError(1, "boolean or proxy expected");
}

function proxyWith(metatable: LuaTable): Userdata {
  const proxy = new Userdata(undefined, metatable);
  proxyMetatables().add(metatable);
  finalizeLater(proxy);
  return proxy;
}
