/** Puts the `cgilua` table together, with the fields of every version from 5.0 to 6.0. */
import {
  call,
  checkFunction,
  fill,
  index,
  library,
  listOf,
  type LuaTable,
  NONE,
  requireModule,
  stateLocal,
  toText,
} from "../../../lua/mod.ts";
import { contextOf } from "../context.ts";
import { ERROR_FUNCTIONS } from "./errors.ts";
import { HANDLER_FUNCTIONS } from "../handlers.ts";
import { INPUT_FUNCTIONS } from "./input.ts";
import { LINK_FUNCTIONS } from "./links.ts";
import { openPages } from "../pages.ts";
import { openResponse, OUTPUT_FUNCTIONS } from "./sapi.ts";
import { TEMPORARY_FILE_FUNCTIONS, temporaryFolder } from "./temporary_files.ts";
import { CGILUA_SYNTAX } from "../translate.ts";
import { openUrlcode } from "./urlcode.ts";

const newCgilua = library({
  _DESCRIPTION: "CGILua's API for dynamic pages and forms, in Moongate",
  _VERSION: "CGILua 5.2",
  addclosefunction(close) {
    contextOf().closeFunctions.push(checkFunction(close, 1));
    return NONE;
  },
  addopenfunction(open) {
    contextOf().openFunctions.push(checkFunction(open, 1));
    return NONE;
  },
  enablesession: () => call(index(requireModule("cgilua.session"), "enablesession")),
  pack: (...values) => listOf(values),
  ...ERROR_FUNCTIONS,
  ...HANDLER_FUNCTIONS,
  ...INPUT_FUNCTIONS,
  ...LINK_FUNCTIONS,
  ...OUTPUT_FUNCTIONS,
  ...TEMPORARY_FILE_FUNCTIONS,
});

export const openCgilua: () => LuaTable = stateLocal((state) => {
  const context = contextOf();
  context.outFunction = CGILUA_SYNTAX.outFunction;
  return fill(context.table = newCgilua(), {
    lp: openPages(),
    Response: openResponse(),
    tmp_path: toText(state.globals.get("CGILUA_TMP")) ?? temporaryFolder(),
    urlcode: openUrlcode(),
  });
});
