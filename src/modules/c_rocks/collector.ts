/**
 * Ends pairs, so that a state that lives long does not grow. Neither collector sees the other's
 * heap, so there are two steps. A sweep asks C's collector which of Lua's objects C still uses. A
 * collection, which is far slower and rarer, asks V8 which of C's objects Lua still uses.
 */
import { runV8Collector, type Userdata } from "../../lua/mod.ts";
import { GC_COUNT } from "../../system/liblua/api.ts";
import { allocatedBytes } from "../../system/liblua/c_library.ts";
import type { CStack } from "./c_stack.ts";
import { FIRST_ID } from "./glue.ts";
import type { LuaObject } from "./pairs.ts";
import type { Twin } from "./twins.ts";
import type { Values } from "./values.ts";

/** Costs, in the unit of `Twins.work`. A sweep is due when waiting has cost as much as it will. */
const COST_OF_A_SWEEP = 4000;
const COST_OF_A_COLLECTION = 1_000_000;
const COST_OF_A_PAIR = 100;
const COST_OF_A_KILOBYTE = 100;

/** A collection is due when Lua owns this many more objects, or one for every 4 KB of V8's heap. */
const MIN_NEW_OBJECTS = 2000;
const HEAP_BYTES_PER_OBJECT = 4096;
/** A small userdata can own much memory, so that is measured too. It takes longer in a large heap. */
const MIN_OBJECTS_PER_MEASUREMENT = 32;
const MEASUREMENTS_PER_COLLECTION = 8;
const MIN_NEW_BYTES = 16 << 20;

/** What must outlive a collection if its object does. */
interface Belongings {
  readonly twin: Twin | undefined;
  readonly file: Userdata | undefined;
  readonly references: unknown[] | undefined;
}

function numbersIn(list: string): number[] {
  return list === "" ? [] : list.split(" ").map(Number);
}

export class Collector {
  private isRunning = false;
  private needsRestoring = false;
  private sweepAt = COST_OF_A_SWEEP;
  private measureAt = MIN_OBJECTS_PER_MEASUREMENT;
  private objectsAtLastCollection = 0;
  private collectAt = MIN_NEW_OBJECTS;
  private maxWork = COST_OF_A_COLLECTION;
  private maxBytes: number | undefined = undefined;
  /** What is to survive the collection in progress. */
  private readonly roots: unknown[] = [];

  /** `collectInC` runs C's collector as any call into C is run, since finalizers are rocks' code. */
  constructor(
    private readonly stack: CStack,
    private readonly values: Values,
    private readonly collectInC: (beforeRunning: () => void) => void,
  ) {}

  /** Call it only while C's changes have all been received. */
  runIfDue(): void {
    if (this.isRunning) return;
    if (this.values.pairs.ownedByLua.size >= this.measureAt && this.isCollectionDue()) {
      this.collect(false);
    } else if (this.cost() >= this.sweepAt) this.exclusively(() => this.sweep());
  }

  /** Must come before any other use of the pairs, even in a finalizer that a sweep has started. */
  restore(): void {
    if (!this.needsRestoring) return;
    this.needsRestoring = false;
    for (const id of numbersIn(this.stack.askGlue("restore"))) this.values.forget(id);
  }

  /**
   * A finalizer in C may call a function that only its userdata still holds, so those functions
   * are kept at first. But one of them may hold the userdata in turn, which takes a second round.
   */
  collect(isThorough: boolean): void {
    const { ownedByLua } = this.values.pairs;
    const before = ownedByLua.size;
    this.exclusively(() => {
      this.sweep();
      if (before === 0) return;
      const mayHaveCycles = this.releaseUnused(false);
      if (mayHaveCycles && (isThorough || ownedByLua.size > before / 2)) this.releaseUnused(true);
    });
    const fitting = Math.max(MIN_NEW_OBJECTS, Deno.memoryUsage().heapUsed / HEAP_BYTES_PER_OBJECT);
    this.collectAt = 2 * ownedByLua.size + fitting;
    this.objectsAtLastCollection = before;
    this.measureAt = 0;
    this.maxWork = this.values.twins.work + COST_OF_A_COLLECTION * fitting / MIN_NEW_OBJECTS;
    this.maxBytes = undefined;
  }

  /** For a C state that is closing. */
  stop(): void {
    this.restore();
    this.isRunning = true;
  }

  private exclusively(work: () => void): void {
    if (this.isRunning) return;
    this.isRunning = true;
    try {
      work();
    } finally {
      this.isRunning = false;
    }
  }

  private isCollectionDue(): boolean {
    const { size } = this.values.pairs.ownedByLua;
    const bytes = allocatedBytes();
    const step = Math.max(size, this.objectsAtLastCollection) / MEASUREMENTS_PER_COLLECTION;
    this.measureAt = size + Math.max(MIN_OBJECTS_PER_MEASUREMENT, step);
    this.maxBytes ??= bytes + Math.max(MIN_NEW_BYTES, bytes / 2);
    return size >= this.collectAt || bytes > this.maxBytes || this.values.twins.work > this.maxWork;
  }

  private cost(): number {
    const { twins, pairs, bytesSent } = this.values;
    const borrowed = pairs.objects.size - pairs.ownedByLua.size;
    return twins.work + borrowed * COST_OF_A_PAIR + bytesSent / 1024 * COST_OF_A_KILOBYTE;
  }

  private sweep(): void {
    const { api, thread } = this.stack;
    this.collectInC(() => {
      this.needsRestoring = true;
      this.stack.askGlue("loosen");
    });
    this.sweepAt = this.cost() + COST_OF_A_SWEEP + this.values.pairs.objects.size * COST_OF_A_PAIR +
      api.lua_gc(thread, GC_COUNT, 0) * COST_OF_A_KILOBYTE;
  }

  /** Gives whether C holds an object of Lua's only through one of its own. */
  private releaseUnused(breaksCycles: boolean): boolean {
    const belongings = new WeakMap<LuaObject, Belongings>();
    const { watched, mayHaveCycles } = this.letGo(belongings, breaksCycles);
    runV8Collector();
    this.roots.length = 0;
    const { pairs, twins, files } = this.values;
    const unused: number[] = [];
    for (const { id, reference, image } of watched) {
      const object = reference.deref();
      if (object === undefined) {
        unused.push(id);
        image?.release();
        continue;
      }
      const { twin, file } = belongings.get(object)!;
      pairs.set(id, object);
      if (twin !== undefined) twins.byId.set(id, twin);
      if (file !== undefined) files.byId.set(id, file);
    }
    this.stack.askGlue("release", unused.join(" "));
    for (const id of unused) this.values.forget(id);
    this.sweep();
    return mayHaveCycles;
  }

  /** Holds every pair weakly, and repeats C's references between them where V8 can see them. */
  private letGo(belongings: WeakMap<LuaObject, Belongings>, breaksCycles: boolean) {
    const { pairs, twins, files } = this.values;
    const [extent, ...list] = this.stack.askGlue("references").split(" ");
    const nodes = new Map<number, unknown[]>([[0, this.roots]]);
    const nodeOf = (number: number): unknown[] => {
      if (!nodes.has(number)) nodes.set(number, [pairs.objects.get(number)]);
      return nodes.get(number)!;
    };
    for (let i = 0; i < list.length; i += 2) nodeOf(+list[i]!).push(nodeOf(+list[i + 1]!));
    // A set's loop also reaches what is added to it.
    const rooted = new Set<unknown>([this.roots]);
    for (const node of rooted) if (Array.isArray(node)) node.forEach((each) => rooted.add(each));
    const isBorrowed = (id: number): boolean => id >= FIRST_ID && !pairs.ownedByLua.has(id);
    const mayHaveCycles = extent === "complete" &&
      pairs.objects.entries().some(([id, object]) => isBorrowed(id) && !rooted.has(object));
    const watched = Array.from(pairs.objects, ([id, object]) => {
      if (id < FIRST_ID || (isBorrowed(id) && !(breaksCycles && mayHaveCycles))) {
        this.roots.push(object);
      }
      const twin = twins.byId.get(id);
      belongings.set(object, { twin, file: files.byId.get(id), references: nodes.get(id) });
      return { id, reference: new WeakRef(object), image: twin?.image };
    });
    for (const map of [pairs.objects, pairs.ids, twins.byId, files.byId]) map.clear();
    return { watched, mayHaveCycles };
  }
}
