/**
 * Stored values, copied by the rule of TypeScript modules. That rule turns a key of 17 into "17",
 * and 1.0 into 1. Lua would notice either, so a value that is written back gets them back.
 */
import { encodeUtf8, float, isNumber, LuaTable, type Value, WholeFloat } from "../../lua/mod.ts";
import { Trail } from "../../modules/typescript/copying.ts";
import { fromJs } from "../../modules/typescript/js_values.ts";
import { fromLua, toLua } from "../../modules/typescript/lua_values.ts";
import type { Copy } from "../../modules/typescript/messages.ts";

const WHOLE_NUMBER = /^(0|-?[1-9]\d{0,14})$/;

/** The table that each object or array was copied from, wherever the program has moved it since. */
const origins = new WeakMap<object, LuaTable>();

function isContainer(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !ArrayBuffer.isView(value) &&
    !(value instanceof ArrayBuffer);
}

/** The key in `origin` that each of the container's properties stands for, or would if it were there. */
function keysFor(container: object, origin: LuaTable): (name: string) => Value {
  if (Array.isArray(container)) return (name) => Number(name) + 1;
  const numbers = new Map<string, Value>();
  origin.forEach((key) => isNumber(key) && numbers.set(String(key), key));
  return (name) => {
    const key = numbers.get(name) ?? encodeUtf8(name);
    const isNew = origin.get(key) === undefined;
    return isNew && numbers.size > 0 && WHOLE_NUMBER.test(name) ? Number(name) : key;
  };
}

function noteOrigins(copy: unknown, origin: Value): void {
  if (!isContainer(copy) || !(origin instanceof LuaTable)) return;
  origins.set(copy, origin);
  const keyFor = keysFor(copy, origin);
  for (const [name, item] of Object.entries(copy)) noteOrigins(item, origin.get(keyFor(name)));
}

/** `what` names the value in an error. */
export function fromStored(value: Value, what: string): unknown {
  const copy = fromLua(value, new Trail(what));
  noteOrigins(copy, value);
  return copy;
}

/** The items of a list move, so a number there is known by its value, and not by its place. */
function formerItems(list: LuaTable): (item: unknown, atItsPlace: Value) => Value {
  const floats = new Map<unknown, Value>();
  list.forEach((_, item) => item instanceof WholeFloat && floats.set(item.value, item));
  return (item, atItsPlace) =>
    typeof item !== "number" || item === atItsPlace ? atItsPlace : floats.get(item);
}

/** An empty table arrives as an array, where a name would be dropped and an id moved up by one. */
function requireList(given: unknown[], trail: Trail): void {
  const names = Object.keys(given);
  if (names.length === given.length && names.every((name, i) => name === String(i))) return;
  throw trail.refusal(
    "is an array with gaps or named fields (make it an object with { ...array })",
  );
}

/** `copy` is the checked copy of `given`, and `former` is what was stored in its place. */
function restore(copy: Copy, given: unknown, former: Value, trail: Trail): Value {
  if (typeof copy === "number" && former instanceof WholeFloat) return float(copy);
  if (!isContainer(copy) || !isContainer(given)) return toLua(copy);
  if (Array.isArray(given)) requireList(given, trail);
  const origin = origins.get(given) ?? (former instanceof LuaTable ? former : new LuaTable());
  const keyFor = keysFor(copy, origin);
  const formerOf = Array.isArray(copy) ? formerItems(origin) : undefined;
  const table = new LuaTable();
  trail.enter(given);
  for (const [name, item] of Object.entries<Copy>(copy)) {
    const key = keyFor(name);
    const was = formerOf ? formerOf(item, origin.get(key)) : origin.get(key);
    table.set(key, restore(item, given[name], was, trail.at(formerOf ? Number(name) : name)));
  }
  trail.leave();
  return table;
}

/** The Lua value that is to replace `former`. */
export function toStored(given: unknown, former: Value, what: string): Value {
  const trail = new Trail(what);
  return restore(fromJs(given, trail), given, former, trail);
}

/** Runs a program's `change`, and refuses the results that are mistakes. */
export function changed<Data>(data: Data, change: (data: Data) => unknown): unknown {
  const result = change(data);
  if (result instanceof Promise) {
    throw new TypeError(
      "A change runs under a lock, so it cannot be async: await before or after it",
    );
  }
  if (result !== undefined) return result;
  throw new TypeError("A change must return the new value, or null to delete it");
}
