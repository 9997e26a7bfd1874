/**
 * `__gc`. V8 cannot bring a dead object back, so its finalizer gets a copy. Objects are held until a
 * collection, copied just before it, and held weakly only while it runs.
 */
import { endTurn } from "../../../system/end_turn.ts";
import { currentState, stateLocal } from "../../state.ts";
import type { LuaTable } from "../../values/table.ts";
import type { Userdata } from "../../values/values.ts";
import { call, protect } from "../calls/calls.ts";
import { forgetFinishedFrames } from "../calls/stack.ts";

type Finalizable = LuaTable | Userdata;

/** A state collects by itself when it holds this many, and then twice what was left. */
const MIN_COLLECTION_SIZE = 20_000;

export function runV8Collector(): void {
  forgetFinishedFrames();
  endTurn();
  (globalThis as { gc?: () => void }).gc?.();
}

function weaken(object: Finalizable): { original: WeakRef<Finalizable>; copy: Finalizable } {
  const copy = Object.assign(Object.create(Object.getPrototypeOf(object)), object);
  return { original: new WeakRef(object), copy };
}

class Finalizers {
  private held = new Set<Finalizable>();
  private collectAt = MIN_COLLECTION_SIZE;

  add(object: Finalizable): void {
    if (this.held.size >= this.collectAt) this.collect();
    this.held.add(object);
  }

  collect(): void {
    const watched = this.release();
    runV8Collector();
    const dead: Finalizable[] = [];
    for (const { original, copy } of watched) {
      const alive = original.deref();
      if (alive === undefined) dead.push(copy);
      else this.held.add(alive);
    }
    this.collectAt = Math.max(MIN_COLLECTION_SIZE, 2 * this.held.size);
    finalize(dead);
  }

  finalizeAll(): void {
    const all = [...this.held];
    this.held.clear();
    finalize(all);
  }

  private release(): ReturnType<typeof weaken>[] {
    const watched = Array.from(this.held, weaken);
    this.held = new Set();
    return watched;
  }
}

function finalize(objects: Finalizable[]): void {
  const state = currentState();
  for (const object of objects.reverse()) {
    const finalizer = object.metatable?.get("__gc");
    if (finalizer === undefined) continue;
    if (typeof finalizer !== "function" && state.version.number === 503) continue;
    const outcome = protect(() => call(finalizer, object));
    if (!outcome.ok) state.stdio.writeError(`error in __gc: ${outcome.error.message}\n`);
  }
}

const finalizers = stateLocal((state) => {
  const made = new Finalizers();
  state.observesCollector = true;
  state.onClose(() => made.finalizeAll());
  return made;
});

/** Has the object's `__gc`, if it has one by then, called when it is collected or its state ends. */
export function finalizeLater(object: Finalizable): void {
  finalizers().add(object);
}

export function collectFully(): void {
  finalizers().collect();
}
