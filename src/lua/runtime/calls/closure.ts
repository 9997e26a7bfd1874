/** What a function written in Lua carries besides its code. */
import type { LuaFunction, Value } from "../../values/values.ts";
import type { Prototype } from "../prototype.ts";

/** A variable that several functions share. */
export class Cell {
  constructor(public value: Value) {}
}

export class Closure {
  /** The function as Lua sees it. */
  callable: LuaFunction | undefined = undefined;
  /** The same in its observed form, once that has been needed. */
  observed: LuaFunction | undefined = undefined;

  /** `setfenv` replaces the cell `environment`; assigning to `_ENV` changes what it holds. */
  constructor(
    readonly prototype: Prototype,
    public environment: Cell,
    readonly upvalues: Cell[],
  ) {}
}
