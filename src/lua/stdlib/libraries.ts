/** The standard libraries that work on data and on the system, rather than on the engine. */
import type { LuaState } from "../state.ts";
import type { LuaTable } from "../values/table.ts";
import { openBit, openBit32 } from "./bit.ts";
import { openIo } from "./io/mod.ts";
import { openMath } from "./math/mod.ts";
import { openOs } from "./os/mod.ts";
import { openString } from "./string/mod.ts";
import { openTable } from "./table/mod.ts";
import { openUtf8 } from "./utf8.ts";

export const DATA_AND_SYSTEM_LIBRARIES: Readonly<Record<string, (state: LuaState) => LuaTable>> = {
  string: openString,
  table: openTable,
  math: openMath,
  io: openIo,
  os: openOs,
  utf8: openUtf8,
  bit: openBit,
  bit32: openBit32,
};
