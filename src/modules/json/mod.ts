/** `json`: what JSON4Lua and LuaJSON, the usual modules of that name, have between them. */
import {
  type Builtins,
  checkInteger,
  checkString,
  checkTable,
  currentVersion,
  type LuaFunction,
  LuaTable,
  tableOf,
} from "../../lua/mod.ts";
import { DEFAULT_LIMITS } from "../cjson/mod.ts";
import { type DecodeOptions, JsonReader } from "../cjson/decode.ts";
import { encodeJson, type EncodeOptions } from "../cjson/encode.ts";

function openJson(): LuaTable {
  // Both `json.null` and `json.null()` are in use.
  const jsonNull: LuaFunction = () => jsonNull;
  const emptyObject = new LuaTable();
  const objects = new WeakSet([emptyObject]);
  const encoding: EncodeOptions = {
    ...DEFAULT_LIMITS,
    invalidNumbers: false,
    sparseConvert: true,
    null: jsonNull,
    escapesSlash: true,
    keepsIntegers: currentVersion().hasIntegers,
    isEmptyArray: (table) => !objects.has(table),
    skipsUnsupported: true,
  };
  const decoding: DecodeOptions = {
    maxDepth: DEFAULT_LIMITS.maxDepth,
    invalidNumbers: true,
    null: undefined,
    keepsIntegers: true,
    onEmptyObject: (table) => objects.add(table),
  };
  return tableOf({
    null: jsonNull,
    EMPTY_ARRAY: new LuaTable(),
    EMPTY_OBJECT: emptyObject,
    util: tableOf({
      null: jsonNull,
      InitArray(table) {
        objects.delete(checkTable(table, 1));
        return table;
      },
    }),
    encode: (value) => encodeJson(value, encoding),
    decode(source, start) {
      const text = checkString(source, 1);
      if (typeof start !== "number") return new JsonReader(text, decoding).document();
      const reader = new JsonReader(text, decoding, Math.max(checkInteger(start, 2) - 1, 0));
      return [reader.value(), reader.position + 1];
    },
  });
}

export const JSON_MODULES: Builtins = {
  json: { load: openJson, yieldsTo: "path" },
};
