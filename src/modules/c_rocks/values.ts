/**
 * How each kind of value crosses. Scalars and strings are copied, tables get a twin, and functions
 * and userdata get a stand-in on the other side.
 */
import {
  float,
  integer,
  type LuaFunction,
  LuaTable,
  type Results,
  Userdata,
  type Value,
  WholeFloat,
} from "../../lua/mod.ts";
import { CType } from "../../system/liblua/api.ts";
import type { CStack } from "./c_stack.ts";
import { SharedFiles } from "./files.ts";
import { type LuaObject, Pairs } from "./pairs.ts";
import { type Converter, Twins } from "./twins.ts";

type Caller = (callee: LuaFunction, args: readonly Value[]) => Results;

export class Values implements Converter {
  readonly pairs = new Pairs();
  readonly twins: Twins;
  readonly files: SharedFiles;
  /** How many bytes of strings have gone to C, in all. */
  bytesSent = 0;
  private readonly hasIntegers: boolean;

  /** `callC` runs the C function behind a stand-in. */
  constructor(main: CStack, private readonly callC: Caller) {
    this.twins = new Twins(main, this);
    this.files = new SharedFiles(main);
    this.hasIntegers = main.liblua.release !== "5.1";
  }

  push(stack: CStack, value: Value): void {
    const { api, thread } = stack;
    if (typeof value === "string") {
      this.bytesSent += value.length;
      stack.pushText(value);
    } else if (typeof value === "number") {
      const isInteger = this.hasIntegers && Number.isSafeInteger(value);
      if (isInteger) api.lua_pushinteger(thread, BigInt(value));
      else api.lua_pushnumber(thread, value);
    } else if (value === undefined) api.lua_pushnil(thread);
    else if (typeof value === "boolean") api.lua_pushboolean(thread, value ? 1 : 0);
    else if (typeof value === "bigint") api.lua_pushinteger(thread, value);
    else if (value instanceof WholeFloat) api.lua_pushnumber(thread, value.value);
    else {
      const id = this.pairs.ids.get(value);
      if (id === undefined) this.pushNew(stack, value);
      else stack.fetch(id);
    }
  }

  /** `at` counts from the bottom of the stack. */
  pull(stack: CStack, at: number): Value {
    const type = stack.api.lua_type(stack.thread, at);
    switch (type) {
      case CType.NIL:
        return undefined;
      case CType.BOOLEAN:
        return stack.api.lua_toboolean(stack.thread, at) !== 0;
      case CType.NUMBER:
        return this.pullNumber(stack, at);
      case CType.STRING:
        return stack.textAt(at);
      default:
        return this.pairs.objects.get(stack.idAt(at)) ?? this.pullNew(stack, at, type);
    }
  }

  keepForLua(stack: CStack, id: number): void {
    this.pairs.giveToLua(stack, id);
  }

  /** For an id that C has already given up. */
  forget(id: number): void {
    this.pairs.remove(id);
    this.twins.remove(id);
    this.files.remove(id);
  }

  private pullNumber({ api, thread }: CStack, at: number): Value {
    const number = api.lua_tonumber(thread, at, null);
    if (!this.hasIntegers) return number;
    if (api.lua_isinteger!(thread, at) === 0) return float(number);
    return Number.isSafeInteger(number) ? number : integer(api.lua_tointeger(thread, at, null));
  }

  private pushNew(stack: CStack, object: LuaObject): void {
    const { api, thread } = stack;
    const isFile = object instanceof Userdata && this.files.push(stack, object);
    if (object instanceof LuaTable) api.lua_createtable(thread, object.length(), 0);
    else if (typeof object === "function") stack.applyGlue("newFunction");
    else if (!isFile) {
      api.lua_newuserdata(thread, 0n, 0);
      stack.applyGlue("markForeign", 1);
    }
    const id = this.pairs.add(stack, stack.top, object);
    if (object instanceof LuaTable) this.twins.add(stack, stack.top, id, object, "lua");
    else if (isFile) this.files.add(id, object);
  }

  private pullNew(stack: CStack, at: number, type: number): LuaObject {
    if (type === CType.TABLE) {
      const table = new LuaTable();
      this.twins.add(stack, at, this.pairs.add(stack, at, table), table, "c");
      return table;
    }
    const standIn = type === CType.FUNCTION
      ? standInFor(this.callC)
      : new Userdata(undefined, this.metatableAt(stack, at));
    this.pairs.giveToLua(stack, this.pairs.add(stack, at, standIn));
    return standIn;
  }

  private metatableAt(stack: CStack, at: number): LuaTable | undefined {
    if (stack.api.lua_getmetatable(stack.thread, at) === 0) return undefined;
    const metatable = this.pull(stack, stack.top) as LuaTable;
    stack.cut(-2);
    return metatable;
  }
}

function standInFor(callC: Caller): LuaFunction {
  const standIn: LuaFunction = (...args) => callC(standIn, args);
  return standIn;
}
