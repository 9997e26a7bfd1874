/** Reading the Lua objects that applications hand over, the way Lua code would read them. */
import {
  call,
  first,
  index,
  isTruthy,
  listOf,
  LuaTable,
  requireModule,
  type Results,
  runtimeError,
  setIndex,
  toList,
  toText,
  typeName,
  type Value,
} from "../../lua/mod.ts";

/** `object:method(...args)` */
export function invoke(object: Value, method: string, ...args: Value[]): Results {
  const callee = index(object, method);
  if (callee === undefined) throw runtimeError(`attempt to call method '${method}' (a nil value)`);
  return call(callee, object, ...args);
}

/** `invoke`, with the results as a list. */
export function callMethod(object: Value, method: string, ...args: Value[]): readonly Value[] {
  return toList(invoke(object, method, ...args));
}

/** `table.name(...)` */
export function callField(table: Value, name: string, ...args: Value[]): readonly Value[] {
  return toList(call(index(table, name), ...args));
}

export function requireTable(name: string): LuaTable {
  const module = requireModule(name);
  if (module instanceof LuaTable) return module;
  throw runtimeError(`module '${name}' is not a table`);
}

/** `require(module)[name](...args)` */
export function callLibrary(module: string, name: string, ...args: Value[]): Results {
  return call(index(requireModule(module), name), ...args);
}

/** Nil for `false`, so that `??` does the work of Lua's `or`. */
export function truthy(value: Value): Value {
  return isTruthy(value) ? value : undefined;
}

/** `object and object[name] or nil` */
export function option(object: Value, name: Value): Value {
  return isTruthy(object) ? truthy(index(object, name)) : undefined;
}

/** A string or a number as text. `what` names it in the error for anything else. */
export function textOf(value: Value, what: string): string {
  const text = toText(value);
  if (text === undefined) throw runtimeError(`${what} must be a string, got ${typeName(value)}`);
  return text;
}

/** The text in a field, or "" if there is none. */
export function textField(object: Value, name: string): string {
  return textOf(option(object, name) ?? "", name);
}

/** The text in a field, or nothing for nil and false. */
export function optionalText(object: Value, name: string): string | undefined {
  const value = truthy(index(object, name));
  return value === undefined ? undefined : textOf(value, `'${name}'`);
}

export function tableIn(value: Value, what: string): LuaTable {
  if (value instanceof LuaTable) return value;
  throw runtimeError(`${what} must be a table, got ${typeName(value)}`);
}

export function copyInto(target: LuaTable, source: LuaTable | undefined): LuaTable {
  for (const [key, value] of source?.entries() ?? []) target.set(key, value);
  return target;
}

/** The values that `ipairs` gives. */
export function itemsOf(table: LuaTable): Value[] {
  const items: Value[] = [];
  for (let item; (item = table.get(items.length + 1)) !== undefined;) items.push(item);
  return items;
}

/** Stores a field's or a header's value. A second one of that name makes a list of both. */
export function accumulate(table: Value, name: string, value: Value): void {
  const known = option(table, name);
  if (known === undefined) setIndex(table, name, value);
  else if (known instanceof LuaTable) known.push(value);
  else setIndex(table, name, listOf([known, value]));
}

/** A reader over any object with a `read(count)` method. */
export function readerOf(input: Value): (count: number) => string | undefined {
  return (count) => toText(first(invoke(input, "read", count)));
}
