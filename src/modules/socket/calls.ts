/** Calling the functions and objects that scripts hand to LuaSocket and LuaLogging. */
import {
  call,
  callResumable,
  index,
  type LuaFunction,
  LuaTable,
  requireModule,
  type Results,
  runtimeError,
  toList,
  toText,
  typeName,
  type Value,
  withResumable,
} from "../../lua/mod.ts";

/** Work that calls Lua by `yield [callee, ...arguments]`, and gets the list of results back. */
export type Calls<Result = Results> = Generator<[Value, ...Value[]], Result, readonly Value[]>;

/** A function that a coroutine can yield across, as it can across one written in Lua. */
export function yieldable(body: (...args: Value[]) => Calls): LuaFunction {
  return withResumable((...args) => {
    const work = body(...args);
    let step = work.next();
    while (!step.done) step = work.next(toList(call(...step.value)));
    return step.value;
  }, function* (...args) {
    const work = body(...args);
    let step = work.next();
    while (!step.done) step = work.next(toList(yield* callResumable(...step.value)));
    return step.value;
  });
}

/** `object:method(...)` */
export function invoke(object: Value, method: string, ...args: Value[]): readonly Value[] {
  return callField(object, method, object, ...args);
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

/** `value` as text. `what` names it in the error. */
export function textOf(value: Value, what: string): string {
  const text = toText(value);
  if (text === undefined) throw runtimeError(`${what} must be a string, got ${typeName(value)}`);
  return text;
}

/** A field that is text, or else nil or false. */
export function textField(table: Value, name: string): string | undefined {
  const value = index(table, name);
  return value === undefined || value === false ? undefined : textOf(value, `'${name}'`);
}

export function copyInto(target: LuaTable, source: LuaTable | undefined): LuaTable {
  for (const [key, value] of source?.entries() ?? []) target.set(key, value);
  return target;
}

/** Makes `mime.encode`, `socket.sink` and the like, which pick a factory by its name. */
export function chooser(factories: Value): LuaFunction {
  return (...args) => {
    const [name, ...options] = typeof args[0] === "string" ? args : ["default", ...args];
    const factory = index(factories, name);
    if (factory === undefined) throw runtimeError(`unknown key (${name})`);
    return call(factory, options[0], options[1]);
  };
}

export function unsupported(what: string, reason: string): LuaFunction {
  return () => {
    throw runtimeError(`${what} is not supported: ${reason}`);
  };
}
