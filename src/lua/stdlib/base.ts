/** Lua's global functions. */
import {
  argumentError,
  checkAny,
  checkInteger,
  checkString,
  checkTable,
  optInteger,
  optString,
  typeError,
} from "../arguments.ts";
import { describeValue, toNumber, toText } from "../conversions.ts";
import { LuaError, runtimeError, where } from "../errors.ts";
import { call } from "../runtime/calls.ts";
import { index } from "../runtime/indexing.ts";
import { next, nextInSequence } from "../runtime/iteration.ts";
import { getMetatable, metamethod, setMetatable } from "../runtime/metatables.ts";
import { argumentCount } from "../runtime/stack.ts";
import { currentState } from "../state.ts";
import { LuaTable } from "../table.ts";
import { first, isTruthy, NONE, type Results, toList, typeName, type Value } from "../values.ts";
import { collectgarbage, gcinfo, newproxy } from "./collector.ts";
import { getfenv, setfenv } from "./environments.ts";
import { dofile, load, loadfile, loadstring } from "./loading.ts";
import { pcall, xpcall } from "./protected_calls.ts";

/** As in Lua 5.3. Lua 5.1 stops at 8,000. */
const MAX_UNPACKED = 1_000_000;

function assert(...args: Value[]): Results {
  if (isTruthy(checkAny(args[0], 1))) return args;
  // Lua 5.1 refuses a message that is not text; later versions raise it as it is.
  if (typeof args[1] === "object") throw new LuaError(args[1]);
  throw runtimeError(optString(args[1], 2) ?? "assertion failed!");
}

function errorAtLevel(value: Value, level: Value): LuaError {
  const depth = optInteger(level, 2) ?? 1;
  const text = toText(value);
  return new LuaError(text !== undefined && depth > 0 ? where(depth) + text : value);
}

/** V8 never optimises a function that always throws, so this one does nothing else. */
function error(value: Value, level: Value): Results {
  throw errorAtLevel(value, level);
}

function getmetatable(value: Value): Results {
  const metatable = getMetatable(checkAny(value, 1));
  return metatable?.get("__metatable") ?? metatable;
}

export function checkMetatable(value: Value, position: number): LuaTable | undefined {
  if (value instanceof LuaTable || (value === undefined && argumentCount() >= position)) {
    return value;
  }
  throw argumentError(position, "nil or table expected");
}

function setmetatable(subject: Value, metatable: Value): Results {
  const table = checkTable(subject, 1);
  const replacement = checkMetatable(metatable, 2);
  if (table.metatable?.get("__metatable") !== undefined) {
    throw runtimeError("cannot change a protected metatable");
  }
  setMetatable(table, replacement);
  return table;
}

function iterateBy(handler: Value, subject: Value): Results {
  const [iterator, state, control] = toList(call(handler, subject));
  return [iterator, state, control];
}

function pairs(subject: Value): Results {
  const handler = metamethod(subject, "__pairs");
  return handler === undefined
    ? [next, checkTable(subject, 1), undefined]
    : iterateBy(handler, subject);
}

function ipairs(subject: Value): Results {
  const handler = metamethod(subject, "__ipairs");
  return handler === undefined
    ? [nextInSequence, checkTable(subject, 1), 0]
    : iterateBy(handler, subject);
}

function print(...values: Value[]): Results {
  const state = currentState();
  const convert = index(state.globals, "tostring");
  values.forEach((value, i) => {
    const text = toText(first(call(convert, value)));
    if (text === undefined) throw runtimeError("'tostring' must return a string to 'print'");
    state.stdio.write(i === 0 ? text : `\t${text}`);
  });
  state.stdio.write("\n");
  return NONE;
}

function rawlen(value: Value): Results {
  if (typeof value === "string") return value.length;
  if (value instanceof LuaTable) return value.length();
  throw typeError(value, 1, "table or string");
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

function tonumber(value: Value, radix: Value): Results {
  const base = optInteger(radix, 2) ?? 10;
  if (base === 10) return toNumber(checkAny(value, 1));
  const text = checkString(value, 1);
  if (base < 2 || base > 36) throw argumentError(2, "base out of range");
  const [, sign, written] = /^[ \t-\r]*([-+]?)([\da-z]+)[ \t-\r]*(?:$|\0)/i.exec(text) ?? [];
  if (written === undefined) return undefined;
  // C's `strtoul`: 64 bits that stop at their maximum, and wrap round when negated.
  const limit = 2n ** 64n - 1n;
  let n = 0n;
  for (const char of base === 16 ? written.replace(/^0x(?=.)/i, "") : written) {
    const digit = parseInt(char, base);
    if (Number.isNaN(digit)) return undefined;
    if (n <= limit) n = n * BigInt(base) + BigInt(digit);
  }
  return Number(n > limit ? limit : sign === "-" ? BigInt.asUintN(64, -n) : n);
}

export function unpack(subject: Value, start: Value, end: Value): Results {
  const table = checkTable(subject, 1);
  const from = optInteger(start, 2) ?? 1;
  const to = optInteger(end, 3) ?? table.length();
  if (to - from >= MAX_UNPACKED) throw runtimeError("too many results to unpack");
  return table.toArray(from, to);
}

export const BASE_FUNCTIONS: Readonly<Record<string, Value>> = {
  _VERSION: "Lua 5.1",
  assert,
  collectgarbage,
  dofile,
  error,
  gcinfo,
  getfenv,
  getmetatable,
  ipairs,
  load,
  loadfile,
  loadstring,
  newproxy,
  next,
  pairs,
  pcall,
  print,
  rawequal: (a, b) => checkAny(a, 1) === checkAny(b, 2),
  rawget: (table, key) => checkTable(table, 1).get(checkAny(key, 2)),
  rawlen,
  rawset,
  select,
  setfenv,
  setmetatable,
  tonumber,
  tostring: (value) => describeValue(checkAny(value, 1)),
  type: (value) => typeName(checkAny(value, 1)),
  unpack,
  xpcall,
};
