/** What CGILua remembers in one state. */
import { type LuaFunction, LuaTable, stateLocal } from "../../lua/mod.ts";

class Context {
  /** The `cgilua` table, which is empty until `openCgilua` has made it. */
  table = new LuaTable();
  /** By lower-case extension: those that differ from the defaults. */
  handlers: Map<string, LuaFunction> | undefined = undefined;
  readonly openFunctions: LuaFunction[] = [];
  readonly closeFunctions: LuaFunction[] = [];
  errorHandler: LuaFunction | undefined = undefined;
  errorOutput: LuaFunction | undefined = undefined;
  /** What the global `cgi` was set to. */
  fields: LuaTable | undefined = undefined;
  maxInput = Infinity;
  maxFileSize = Infinity;
  /** The Lua expression that pages call for their output. */
  outFunction = "io.write";
  compatMode = true;
}

export const contextOf: () => Context = stateLocal(() => new Context());
