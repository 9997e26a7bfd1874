/**
 * A real Lua state beside one of ours, in which C modules run, and the calls between the two.
 *
 * C's collector is stopped whenever JavaScript runs. A finalizer could otherwise start in the middle
 * of a copy, or raise an error across JavaScript's frames.
 */
import {
  argumentError,
  call,
  Coroutine,
  first,
  index,
  lengthOf,
  LuaError,
  type LuaFunction,
  type LuaState,
  NONE,
  onCollect,
  protect,
  type Results,
  runtimeError,
  setIndex,
  toBytes,
  toList,
  tostring,
  type Value,
  where,
} from "../../lua/mod.ts";
import { size } from "../../system/libc.ts";
import {
  CType,
  GC_RESTART,
  GC_STOP,
  type Liblua,
  MULTIPLE_RESULTS,
  type Thread,
} from "../../system/liblua/api.ts";
import { takeOutput } from "../../system/liblua/stdio.ts";
import { CStack } from "./c_stack.ts";
import { Collector } from "./collector.ts";
import { CALLER, GLUE, Slot } from "./glue.ts";
import { HeldStrings } from "./held_strings.ts";
import { Values } from "./values.ts";

const NO_COROUTINES = "a coroutine cannot pass between Lua and a C module in Moongate";
const BAD_ARGUMENT = /^bad argument #(-?\d+) to 'f' \((.*)\)$/s;
const C_FUNCTION = { parameters: ["pointer"], result: "i32" } as const;

/** The bridge whose C code is running. */
let active: Bridge | undefined;
/** The C functions through which the glue reaches JavaScript. Bridges of one version share them. */
const entrances = new Map<Liblua, Deno.UnsafeCallback<typeof C_FUNCTION>[]>();

function entrancesOf(liblua: Liblua): Deno.PointerObject[] {
  const made = entrances.get(liblua) ?? [
    new Deno.UnsafeCallback(C_FUNCTION, (thread) => active!.callLua(thread)),
    new Deno.UnsafeCallback(C_FUNCTION, (thread) => pushUpvalues(liblua, thread)),
  ];
  entrances.set(liblua, made);
  return made.map(({ pointer }) => pointer);
}

/** For the glue, since Lua 5.1's `debug.getupvalue` does not look into C functions. */
function pushUpvalues({ api }: Liblua, thread: Thread): number {
  let count = 0;
  while (api.lua_checkstack(thread, 1) && api.lua_getupvalue(thread, 1, count + 1)) count++;
  return count;
}

export class Bridge {
  private readonly main: CStack;
  private readonly values: Values;
  private readonly collector: Collector;
  private isClosed = false;
  /** The error of the latest callback, whose traceback would be lost on its way through C. */
  private lastError: LuaError | undefined = undefined;
  /** What a callback threw to leave Lua altogether, as `os.exit` does. It goes on once C returns. */
  private unwinding: unknown = undefined;

  constructor(private readonly state: LuaState, private readonly liblua: Liblua) {
    const main = this.main = new CStack(liblua, liblua.api.luaL_newstate());
    this.values = new Values(main, (callee, args) => this.callC(callee, args));
    this.collector = new Collector(
      main,
      this.values,
      (first) => this.callGlue("collect", NONE, first),
    );
    // Lua's own finalizers run as the state closes, and may still call C, so this comes after them.
    state.onClose(() => void state.onClose(() => this.close()));
    onCollect().add(() => this.isClosed || this.collector.collect(true));
    this.loadGlue();
  }

  /** The Lua function for a `lua_CFunction` that opens the module `family`, or a part of it. */
  opener(pointer: Deno.PointerObject, family: string): LuaFunction {
    const { main } = this;
    this.checkOpen();
    main.makeRoom();
    main.api.lua_pushcclosure(main.thread, pointer, 0);
    const open = this.values.pull(main, main.top) as LuaFunction;
    main.cut(-2);
    return (...args) => {
      this.callGlue("beforeOpening", [family, this.state.globals.get(family)]);
      const outcome = protect(() => call(open, ...args));
      this.callGlue("afterOpening", NONE);
      if (outcome.ok) return outcome.value;
      throw outcome.error;
    };
  }

  private loadGlue(): void {
    const { main, state, values: { pairs } } = this;
    const { api, thread } = main;
    api.lua_gc(thread, GC_STOP, 0);
    api.luaL_openlibs(thread);
    api.luaL_loadbuffer(thread, toBytes(GLUE), size(GLUE.length), toBytes("=(bridge)\0"), null);
    for (const pointer of entrancesOf(this.liblua)) api.lua_pushcclosure(thread, pointer, 0);
    if (api.lua_pcall(thread, main.top - 1, 0, 0, null, null)) throw new Error(main.textAt(-1));
    pairs.set(Slot.GLOBALS, state.globals);
    pairs.set(Slot.LOADED, state.loaded);
    this.callGlue("connect", [
      (object, key) => index(object, key),
      (object, key, value) => void setIndex(object, key, value),
      (callee, ...args) => call(callee, ...args),
      (object) => tostring(object),
      (object) => lengthOf(object),
    ]);
  }

  private checkOpen(): void {
    if (this.isClosed) throw runtimeError("this C module's state has been closed");
  }

  private callC(callee: LuaFunction, args: readonly Value[]): Results {
    this.checkOpen();
    if (args.some(isCoroutine)) throw runtimeError(NO_COROUTINES);
    this.collector.restore();
    this.collector.runIfDue();
    return this.run(args, () => this.values.push(this.main, callee));
  }

  private callGlue(name: string, args: readonly Value[], beforeRunning?: () => void): void {
    this.run(args, () => this.main.pushGlue(name), beforeRunning);
  }

  private run(args: readonly Value[], pushCallee: () => void, beforeRunning?: () => void): Results {
    const { main, values } = this;
    const base = main.top;
    const outer = active;
    let status: number;
    let results: readonly Value[];
    try {
      const strings = new HeldStrings(main, values, args);
      main.makeRoom(args.length);
      main.fetch(Slot.CALL);
      pushCallee();
      strings.pushArguments();
      this.handToC(beforeRunning);
      status = main.api.lua_pcall(main.thread, args.length + 1, MULTIPLE_RESULTS, 0, null, null);
      results = this.takeFromC(main, base + strings.count + 1);
      strings.giveToOwners(results[0]);
    } finally {
      active = outer;
      main.cut(base);
    }
    const { unwinding, lastError } = this;
    this.unwinding = this.lastError = undefined;
    if (unwinding !== undefined) throw unwinding;
    if (status === 0) return results.length === 1 ? results[0] : results;
    const value = first(results);
    throw lastError !== undefined && lastError.value === value ? lastError : errorFromC(value);
  }

  private handToC(beforeRunning?: () => void): void {
    const { main: { api, thread }, values } = this;
    values.twins.send();
    values.files.send();
    beforeRunning?.();
    active = this;
    api.lua_gc(thread, GC_RESTART, 0);
  }

  /** Gives the values from `from` to the top of the stack. */
  private takeFromC(stack: CStack, from: number): Value[] {
    const { values } = this;
    const { api, thread, top } = stack;
    api.lua_gc(thread, GC_STOP, 0);
    this.collector.restore();
    stack.makeRoom();
    const taken: Value[] = [];
    let hasCoroutine = false;
    for (let at = from; at <= top; at++) {
      taken.push(values.pull(stack, at));
      hasCoroutine ||= api.lua_type(thread, at) === CType.THREAD;
    }
    values.twins.receive();
    values.files.receive();
    this.passOutputOn();
    if (hasCoroutine) throw runtimeError(NO_COROUTINES);
    return taken;
  }

  private passOutputOn(): void {
    const output = takeOutput();
    if (output !== "") this.state.stdio.write(output);
  }

  /** C calls this with a stand-in and its arguments, and gets whether it succeeded and its values. */
  callLua(thread: Thread): number {
    const stack = new CStack(this.liblua, thread);
    const { api } = stack;
    const answer = (isDone: boolean, results: readonly Value[]): number => {
      stack.cut(0);
      stack.makeRoom(results.length);
      api.lua_pushboolean(thread, isDone ? 1 : 0);
      for (const value of results) this.values.push(stack, value);
      this.handToC();
      return results.length + 1;
    };
    try {
      if (this.unwinding !== undefined) return 0;
      const outcome = protect(() => answer(true, this.runCallback(stack)));
      if (outcome.ok) return outcome.value;
      this.lastError = outcome.error;
      return answer(false, [outcome.error.value]);
    } catch (thrown) {
      this.unwinding = thrown;
      return 0;
    }
  }

  private runCallback(stack: CStack): readonly Value[] {
    const args = this.takeFromC(stack, 2);
    const callee = this.values.pairs.objects.get(stack.idAt(1));
    // Only a finalizer can call a function that has been collected, together with its userdata.
    if (callee === undefined) return NONE;
    this.collector.runIfDue();
    const results = toList(call(callee, ...args));
    if (results.some(isCoroutine)) throw runtimeError(NO_COROUTINES);
    return results;
  }

  private close(): void {
    const { main, values } = this;
    const outer = active;
    this.collector.stop();
    this.handToC();
    main.api.lua_close(main.thread);
    active = outer;
    this.isClosed = true;
    for (const id of values.twins.byId.keys()) values.twins.remove(id);
    this.passOutputOn();
  }
}

function isCoroutine(value: Value): boolean {
  return value instanceof Coroutine;
}

/** Puts the Lua caller's place, and its name for the function, where C had the glue's. */
function errorFromC(value: Value): LuaError {
  if (typeof value !== "string" || !value.includes(CALLER)) return new LuaError(value);
  const [, position, reason] = BAD_ARGUMENT.exec(value.replace(CALLER, "")) ?? [];
  if (reason !== undefined) return argumentError(Number(position), reason);
  return new LuaError(value.replaceAll(CALLER, () => where(1)));
}
