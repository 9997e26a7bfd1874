/** Lua's global functions. */
import {
  argumentError,
  checkAny,
  checkInteger,
  checkTable,
  optInteger,
  optString,
  typeError,
} from "../../arguments.ts";
import { LuaError, runtimeError, where } from "../../errors.ts";
import { processStdio } from "../../process_stdio.ts";
import { call } from "../../runtime/calls/calls.ts";
import { callResumable, withResumable } from "../../runtime/calls/functions.ts";
import { argumentCount } from "../../runtime/calls/stack.ts";
import { index } from "../../runtime/tables/indexing.ts";
import { next, nextByIndex, nextInSequence } from "../../runtime/tables/iteration.ts";
import { getMetatable, metamethod } from "../../runtime/tables/metatables.ts";
import { setMetatable } from "../../runtime/tables/set_metatable.ts";
import { describeValue, tostring } from "../../runtime/tostring.ts";
import { currentState, currentVersion } from "../../state.ts";
import { toText } from "../../values/conversions.ts";
import { rawEquals } from "../../values/numeric.ts";
import { KnownKey } from "../../values/shape.ts";
import { LuaTable } from "../../values/table.ts";
import {
  first,
  isTruthy,
  type LuaFunction,
  NONE,
  type Results,
  type Steps,
  toList,
  typeName,
  type Value,
} from "../../values/values.ts";
import type { LuaVersion } from "../../version.ts";
import { type Fields, versionedLibrary } from "../by_version.ts";
import { writeOutput } from "../io/standard_streams.ts";
import { collectgarbage, gcinfo, newproxy } from "./collector.ts";
import { getfenv, setfenv } from "./environments.ts";
import { dofile, load, LOADERS_OF_51, loadfile, loadstring } from "./loading.ts";
import { pcall, PROTECTED_CALLS_OF_51, xpcall } from "./protected_calls.ts";
import { tonumber } from "./tonumber.ts";
import { warn } from "./warnings.ts";

/** As in Lua 5.3. Lua 5.1 stops at 8,000. */
const MAX_UNPACKED = 1_000_000;

const METATABLE = new KnownKey("__metatable");

function assert(...args: Value[]): Results {
  if (isTruthy(checkAny(args[0], 1))) return args.length === 1 ? args[0] : args;
  const { number, isMixed } = currentVersion();
  if (number >= 503) throw errorAtLevel(args.length > 1 ? args[1] : "assertion failed!", 1);
  // Lua 5.1 refuses a message that is not text; later versions raise it as it is.
  if (isMixed && typeof args[1] === "object") throw new LuaError(args[1]);
  throw runtimeError(optString(args[1], 2) ?? "assertion failed!");
}

function errorAtLevel(value: Value, level: Value): LuaError {
  const depth = optInteger(level, 2) ?? 1;
  const text = typeof value === "string" || currentVersion().number < 503
    ? toText(value)
    : undefined;
  return new LuaError(text !== undefined && depth > 0 ? where(depth) + text : value);
}

/** V8 never optimises a function that always throws, so the work is done in `errorAtLevel`. */
function error(value: Value, level: Value): Results {
  throw errorAtLevel(value, level);
}

function getmetatable(value: Value): Results {
  const metatable = getMetatable(checkAny(value, 1));
  return metatable?.getKnown(METATABLE) ?? metatable;
}

export function checkMetatable(value: Value, position: number): LuaTable | undefined {
  if (value instanceof LuaTable || (value === undefined && argumentCount() >= position)) {
    return value;
  }
  throw wrongType(value, position, "nil or table");
}

/** These few messages say what was given only from 5.4 on. */
function wrongType(value: Value, position: number, expected: string): LuaError {
  if (currentVersion().number >= 504) return typeError(value, position, expected);
  return argumentError(position, `${expected} expected`);
}

function setmetatable(subject: Value, metatable: Value): Results {
  const table = checkTable(subject, 1);
  const replacement = checkMetatable(metatable, 2);
  if (table.metatable?.getKnown(METATABLE) !== undefined) {
    throw runtimeError("cannot change a protected metatable");
  }
  setMetatable(table, replacement);
  return table;
}

function firstThree(results: Results): Results {
  const [iterator, state, control] = toList(results);
  return [iterator, state, control];
}

/** `pairs` or `ipairs`. With no `event` it has no metamethod. */
function iteration(
  { number }: LuaVersion,
  event: KnownKey | undefined,
  iterator: LuaFunction,
  start: Value,
): LuaFunction {
  const check = number < 503 ? checkTable : checkAny;
  const plain: LuaFunction = (subject) => {
    const handler = event && metamethod(subject, event);
    if (handler === undefined) return [iterator, check(subject, 1), start];
    return firstThree(call(handler, subject));
  };
  if (number < 504 || event === undefined) return plain;
  return withResumable(plain, function* (subject): Steps {
    const handler = metamethod(subject, event);
    return handler === undefined
      ? plain(subject)
      : firstThree(yield* callResumable(handler, subject));
  });
}

function print(...values: Value[]): Results {
  const state = currentState();
  // Lua 5.4 no longer goes through the global.
  const convert = state.version.number < 504 ? index(state.globals, "tostring") : tostring;
  values.forEach((value, i) => {
    const text = toText(first(call(convert, value)));
    if (text === undefined) throw runtimeError("'tostring' must return a string to 'print'");
    state.stdio.write(i === 0 ? text : `\t${text}`);
  });
  writeOutput("\n");
  // From 5.3 on, C flushes each line, and the reader of a pipe may be waiting for it.
  if (state.version.number >= 503 && state.stdio === processStdio) state.stdio.flush();
  return NONE;
}

function rawlen(value: Value): Results {
  if (typeof value === "string") return value.length;
  if (value instanceof LuaTable) return value.length();
  throw (currentVersion().isMixed ? typeError : wrongType)(value, 1, "table or string");
}

function rawset(table: Value, key: Value, value: Value): Results {
  checkTable(table, 1).set(checkAny(key, 2), checkAny(value, 3));
  return table;
}

function select(selector: Value, ...values: Value[]): Results {
  if (typeof selector === "string" && selector.startsWith("#")) return values.length;
  const n = checkInteger(selector, 1);
  if (n === 0 || n < -values.length) throw argumentError(1, "index out of range");
  return values.slice(n < 0 ? n : n - 1);
}

export function unpack(subject: Value, start: Value, end: Value): Results {
  const table = checkTable(subject, 1);
  const from = optInteger(start, 2) ?? 1;
  const to = optInteger(end, 3) ?? table.length();
  if (to - from >= MAX_UNPACKED) throw runtimeError("too many results to unpack");
  return table.toArray(from, to);
}

function baseFunctions(version: LuaVersion): Fields {
  const { name, number, isMixed } = version;
  const followsIpairs = isMixed || number === 503;
  return {
    _VERSION: `Lua ${isMixed ? "5.1" : name}`,
    assert,
    collectgarbage,
    dofile,
    error,
    getmetatable,
    ipairs: iteration(
      version,
      followsIpairs ? new KnownKey("__ipairs") : undefined,
      number < 503 ? nextInSequence : nextByIndex,
      0,
    ),
    load,
    loadfile,
    next,
    pairs: iteration(
      version,
      name === "5.1" ? undefined : new KnownKey("__pairs"),
      next,
      undefined,
    ),
    pcall,
    print,
    rawequal: (a, b) => rawEquals(checkAny(a, 1), checkAny(b, 2)),
    rawget: (table, key) => checkTable(table, 1).get(checkAny(key, 2)),
    rawset,
    select,
    setmetatable,
    tonumber,
    tostring: (value) => (number < 503 ? describeValue : tostring)(checkAny(value, 1)),
    type: (value) => typeName(checkAny(value, 1)),
    xpcall,
    ...number < 503 && { gcinfo, getfenv, loadstring, newproxy, setfenv, unpack },
    ...name === "5.1" ? { ...LOADERS_OF_51, ...PROTECTED_CALLS_OF_51 } : { rawlen },
    ...number >= 504 && { warn },
  };
}

export const openBase = versionedLibrary(baseFunctions);
