/** Lua's `debug` library, less what needs an interpreter loop: hooks and local variables. */
import {
  argumentError,
  checkAny,
  checkFunction,
  checkInteger,
  checkTable,
  optString,
} from "../arguments.ts";
import { lineAt, Op, type Prototype } from "../compiler/prototype.ts";
import { toNumber, toText } from "../conversions.ts";
import { runtimeError } from "../errors.ts";
import type { Cell } from "../runtime/closure.ts";
import { Coroutine, runningCoroutine } from "../runtime/coroutine.ts";
import { getMetatable, setMetatable } from "../runtime/metatables.ts";
import { type Frames, type Level, levelAt, liveFrames } from "../runtime/stack.ts";
import { nameAtLevel, traceback } from "../runtime/traceback.ts";
import { currentState, stateLocal } from "../state.ts";
import { LuaTable, tableOf } from "../table.ts";
import { type LuaFunction, NONE, type Results, type Value } from "../values.ts";
import { checkMetatable } from "./base.ts";
import { getfenv, setfenv } from "./environments.ts";
import { library } from "./library.ts";

/** Takes an optional coroutine off the front of `args`, and gives its frames if it is at rest. */
function takeThread(args: Value[]): Frames | undefined {
  const thread = args[0];
  if (!(thread instanceof Coroutine)) return undefined;
  args.shift();
  return thread === runningCoroutine() ? undefined : thread;
}

function describeSource(prototype: Prototype | undefined, isTail: boolean): Record<string, Value> {
  const label = isTail ? "(tail call)" : "[C]";
  return {
    source: prototype?.chunk.name ?? `=${label}`,
    short_src: prototype?.chunk.shortName ?? label,
    linedefined: prototype?.firstLine ?? -1,
    lastlinedefined: prototype?.lastLine ?? -1,
    what: prototype ? (prototype.firstLine === 0 ? "main" : "Lua") : isTail ? "tail" : "C",
  };
}

function getinfo(...args: Value[]): Results {
  const given = args.length;
  const frames = takeThread(args);
  const skipped = given - args.length;
  const [target, what] = args;
  const depth = toNumber(target);
  if (depth === undefined && typeof target !== "function") {
    throw argumentError(skipped + 1, "function or level expected");
  }
  const level: Level | undefined = depth === 0
    ? { kind: "native" }
    : levelAt(Math.trunc(depth ?? 0), frames);
  if (depth !== undefined && level === undefined) return undefined;
  const func = typeof target === "function"
    ? target
    : level?.kind === "lua"
    ? level.closure.callable
    : undefined;
  const prototype = func?.closure?.prototype;
  const info: Record<string, Value> = {};
  for (const option of optString(what, skipped + 2) ?? "flnSu") {
    if (option === "S") Object.assign(info, describeSource(prototype, level?.kind === "tail"));
    else if (option === "l") {
      info.currentline = level?.kind === "lua" ? lineAt(prototype!, level.pc) : -1;
    } else if (option === "u") info.nups = upvaluesOf(func).length;
    else if (option === "f") info.func = func;
    else if (option === "L") info.activelines = prototype && activeLines(prototype);
    else if (option === "n") {
      const name = depth === undefined ? undefined : nameAtLevel(depth, frames);
      Object.assign(info, level?.kind === "tail" ? { name: "" } : { name: name?.name });
      info.namewhat = level?.kind === "tail" ? "" : name?.kind ?? "";
    } else throw argumentError(skipped + 2, "invalid option");
  }
  return tableOf(info);
}

function activeLines(prototype: Prototype): LuaTable {
  const lines = new LuaTable();
  for (const line of prototype.lines) lines.set(line, true);
  return lines;
}

/** As Lua 5.1 lists them: without `_ENV`. */
function upvaluesOf(func: LuaFunction | undefined): { name: string; cell: Cell }[] {
  const closure = func?.closure;
  if (closure === undefined) return [];
  return closure.prototype.upvalues.flatMap(({ name, origin }, i) =>
    origin === "environment" ? [] : [{ name, cell: closure.upvalues[i]! }]
  );
}

function findUpvalue(func: Value, position: Value): { name: string; cell: Cell } | undefined {
  return upvaluesOf(checkFunction(func, 1))[checkInteger(position, 2) - 1];
}

function getupvalue(func: Value, position: Value): Results {
  const upvalue = findUpvalue(func, position);
  return upvalue === undefined ? NONE : [upvalue.name, upvalue.cell.value];
}

function setupvalue(func: Value, position: Value, value: Value): Results {
  checkAny(value, 3);
  const upvalue = findUpvalue(func, position);
  if (upvalue === undefined) return NONE;
  upvalue.cell.value = value;
  return upvalue.name;
}

/** Whether a coroutine stopped inside a built-in such as `yield` or `error`, which is its level 0. */
function stoppedInCall(frames: Frames): boolean {
  const newest = levelAt(1, frames);
  if (newest?.kind !== "lua") return newest !== undefined;
  const opcode = newest.closure.prototype.code[newest.pc]?.opcode;
  return opcode === Op.CALL || opcode === Op.TAILCALL || opcode === Op.TFORCALL;
}

function debugTraceback(...args: Value[]): Results {
  const resting = takeThread(args);
  const from = toNumber(args[1]) ?? (resting !== undefined && stoppedInCall(resting) ? 0 : 1);
  const trace = traceback(Math.trunc(from), resting ?? liveFrames());
  if (args.length === 0) return trace;
  const message = toText(args[0]);
  return message === undefined ? args[0] : `${message}\n${trace}`;
}

/** Userdata and built-in functions have an environment that nothing but this reads. */
const otherEnvironments = stateLocal(() => new WeakMap<object, LuaTable>());

function hasOtherEnvironment(value: Value): value is Extract<Value, object> {
  if (typeof value === "function") return value.closure === undefined;
  return typeof value === "object" && !(value instanceof LuaTable);
}

function debugGetfenv(value: Value): Results {
  if (value instanceof Coroutine) return value.globals;
  if (hasOtherEnvironment(value)) return otherEnvironments().get(value) ?? currentState().globals;
  return typeof checkAny(value, 1) === "function" ? getfenv(value) : undefined;
}

function debugSetfenv(value: Value, environment: Value): Results {
  const table = checkTable(environment, 2);
  if (value instanceof Coroutine) value.globals = table;
  else if (hasOtherEnvironment(value)) otherEnvironments().set(value, table);
  else if (typeof value === "function") setfenv(value, table);
  else throw runtimeError("'setfenv' cannot change environment of given object");
  return value;
}

function unsupported(name: string): LuaFunction {
  return () => {
    throw runtimeError(`debug.${name} is not supported: Moongate compiles Lua to machine code`);
  };
}

const registry = stateLocal((state) => tableOf({ _LOADED: state.loaded }));
const sethook = unsupported("sethook");

const FUNCTIONS: Readonly<Record<string, LuaFunction>> = {
  debug: unsupported("debug"),
  getfenv: debugGetfenv,
  gethook: () => [undefined, "", 0],
  getinfo,
  getlocal: unsupported("getlocal"),
  getmetatable: (value) => getMetatable(checkAny(value, 1)),
  getregistry: () => registry(),
  getupvalue,
  setfenv: debugSetfenv,
  // Removing a hook is fine: there never is one.
  sethook: (...args) => args.some((arg) => typeof arg === "function") ? sethook() : NONE,
  setlocal: unsupported("setlocal"),
  setmetatable(value, metatable): Results {
    setMetatable(value, checkMetatable(metatable, 2));
    return true;
  },
  setupvalue,
  traceback: debugTraceback,
};

export const openDebug: () => LuaTable = library(FUNCTIONS);
