/** Lua CJSON 2.1, with OpenResty's additions: `cjson` and `cjson.safe`. */
import {
  argumentError,
  type Builtins,
  call,
  checkInteger,
  checkOption,
  checkString,
  type LuaFunction,
  LuaTable,
  protect,
  stateLocal,
  tableOf,
  Userdata,
  type Value,
} from "../../lua/mod.ts";
import { JsonReader } from "./decode.ts";
import { encodeJson, FULL_PRECISION } from "./encode.ts";

export const DEFAULT_LIMITS = {
  maxDepth: 1000,
  precision: FULL_PRECISION,
  sparseRatio: 2,
  sparseSafe: 10,
};
const MAX_PRECISION = 16;
const INT_MAX = 2 ** 31 - 1;

/** C's is a null pointer, and scripts know it by how it prints. */
const jsonNull = stateLocal(() =>
  new Userdata(null, tableOf({ __tostring: () => "userdata: (nil)" }))
);

const arrayMarks = stateLocal(() => ({
  empty_array: new Userdata(undefined, undefined),
  array_mt: new LuaTable(),
  empty_array_mt: new LuaTable(),
}));

/** Checks the argument at `position`, and gives the setting's new value. */
type Parser<T> = (value: Value, position: number) => T;
/** Changes a setting unless `value` is nil, and gives what it then is. */
type Setting = Parser<Value>;

function integerFrom(least: number, most = INT_MAX): Parser<number> {
  return (value, position) => {
    const n = checkInteger(value, position);
    if (n >= least && n <= most) return n;
    throw argumentError(position, `expected integer between ${least} and ${most}`);
  };
}

function onOrOff(value: Value, position: number): boolean {
  return typeof value === "boolean" ? value : checkOption(value, position, ["off", "on"]) === "on";
}

function onOffOrNull(value: Value, position: number): boolean | "null" {
  return value === "null" ? value : onOrOff(value, position);
}

function setting<Key extends string, T extends Value>(
  options: Record<NoInfer<Key>, T>,
  key: Key,
  parse: Parser<T>,
): Setting {
  return (value, position) =>
    value === undefined ? options[key] : options[key] = parse(value, position);
}

/** A function with one argument, and one result, for each of `settings`. */
function configurator(...settings: Setting[]): LuaFunction {
  return (...args) => {
    if (args.length > settings.length) {
      throw argumentError(settings.length + 1, "found too many arguments");
    }
    return settings.map((update, i) => update(args[i], i + 1));
  };
}

function converter(convert: (input: Value) => Value, isSafe: boolean): LuaFunction {
  return (...args) => {
    if (args.length !== 1) throw argumentError(1, "expected 1 argument");
    if (!isSafe) return convert(args[0]);
    const outcome = protect(() => call(convert, args[0]));
    return outcome.ok ? outcome.value : [undefined, outcome.error.value];
  };
}

/** A module with settings of its own. A safe one returns nil and a message instead of raising. */
function openCjson(isSafe: boolean): LuaTable {
  const marks = arrayMarks();
  const encoding = {
    ...DEFAULT_LIMITS,
    invalidNumbers: false as boolean | "null",
    sparseConvert: false,
    // The setting is only reported back, since there is no buffer to keep.
    keepBuffer: true,
    null: jsonNull(),
    escapesSlash: true,
    skipsUnsupported: false,
    emptyIsObject: true,
    emptyArray: marks.empty_array,
    arrayMetatable: marks.array_mt,
    isEmptyArray: ({ metatable }: LuaTable): boolean =>
      !encoding.emptyIsObject || metatable === marks.empty_array_mt,
  };
  const decoding = {
    maxDepth: DEFAULT_LIMITS.maxDepth,
    invalidNumbers: true,
    null: jsonNull(),
    marksArrays: false,
    get arrayMetatable(): LuaTable | undefined {
      return this.marksArrays ? marks.array_mt : undefined;
    },
  };
  return tableOf({
    ...marks,
    encode_empty_table_as_object: configurator(setting(encoding, "emptyIsObject", onOrOff)),
    encode_escape_forward_slash: configurator(setting(encoding, "escapesSlash", onOrOff)),
    encode_skip_unsupported_value_types: configurator(
      setting(encoding, "skipsUnsupported", onOrOff),
    ),
    decode_array_with_array_mt: configurator(setting(decoding, "marksArrays", onOrOff)),
    _NAME: "cjson",
    _VERSION: "2.1.0",
    null: jsonNull(),
    new: () => openCjson(isSafe),
    encode: converter((value) => encodeJson(value, encoding), isSafe),
    decode: converter((text) => new JsonReader(checkString(text, 1), decoding).document(), isSafe),
    encode_sparse_array: configurator(
      setting(encoding, "sparseConvert", onOrOff),
      setting(encoding, "sparseRatio", integerFrom(0)),
      setting(encoding, "sparseSafe", integerFrom(0)),
    ),
    encode_max_depth: configurator(setting(encoding, "maxDepth", integerFrom(1))),
    encode_number_precision: configurator(
      setting(encoding, "precision", integerFrom(1, MAX_PRECISION)),
    ),
    encode_keep_buffer: configurator(setting(encoding, "keepBuffer", onOrOff)),
    encode_invalid_numbers: configurator(setting(encoding, "invalidNumbers", onOffOrNull)),
    decode_max_depth: configurator(setting(decoding, "maxDepth", integerFrom(1))),
    decode_invalid_numbers: configurator(setting(decoding, "invalidNumbers", onOrOff)),
  });
}

export const CJSON_MODULES: Builtins = {
  "cjson": { load: () => openCjson(false), yieldsTo: "nobody" },
  "cjson.safe": { load: () => openCjson(true), setsGlobal: false, yieldsTo: "nobody" },
};
