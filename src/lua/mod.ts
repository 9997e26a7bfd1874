/**
 * The engine's binding layer: all that code outside `src/lua` may use.
 *
 * A module is a table of TypeScript functions that take and return Lua values:
 *
 * ```ts
 * const greeter: Builtin = {
 *   load: () => tableOf({ greet: (name) => `Hello, ${checkString(name, 1)}` }),
 * };
 * const state = createState({ builtins: { greeter } });
 * state.run(() => call(loadString(`print(require("greeter").greet("moon"))`)));
 * state.close();
 * ```
 *
 * Return an array for several values and `NONE` for none, and `throw runtimeError(...)` to raise.
 * @module
 */
export * from "./arguments.ts";
export {
  decodePath,
  decodeUtf8,
  encodeUtf8,
  flatten,
  fromBytes,
  toBytes,
  utf8Sequence,
} from "../system/bytes.ts";
export { numberToText, toInteger, toNumber, toNumeric, toText } from "./values/conversions.ts";
export { addressOf, tostring } from "./runtime/tostring.ts";
export { createState, resetEngine, type StateOptions } from "./create_state.ts";
export { Exit, LuaError, runtimeError, Unwind, where } from "./errors.ts";
export { bindChunk, compileChunk, compileScript, loadFile, loadString } from "./loading/load.ts";
export { preloadTranslations, saveTranslations } from "./loading/code_cache.ts";
export { formatNumber, parseNumber } from "./values/number.ts";
export { probe, tryStat } from "../system/files/mod.ts";
export {
  doubleOf,
  float,
  integer,
  isInteger,
  isNumber,
  type LuaInteger,
  type LuaNumber,
  MAX_INTEGER,
  MIN_INTEGER,
  rawEquals,
  WholeFloat,
} from "./values/numeric.ts";
export { processStdio } from "./process_stdio.ts";
export { decodeSource, fileVersion, type FoundFile, SourceCache } from "./loading/source_files.ts";
export {
  type Builtin,
  type Builtins,
  currentState,
  currentVersion,
  LuaState,
  stateLocal,
  type Stdio,
} from "./state.ts";
export { describeSystemError, systemFailure } from "./system_errors.ts";
export { fill, listOf, LuaTable, tableOf } from "./values/table.ts";
export { UserdataKind } from "./runtime/userdata.ts";
export * from "./values/values.ts";
export {
  LUA_VERSIONS,
  type LuaVersion,
  type LuaVersionName,
  versionOfShebang,
  VERSIONS,
} from "./version.ts";

export type { Prototype } from "./runtime/prototype.ts";
export { type Expression, type Mention, reaches, readLua } from "./compiler/reader.ts";
export { outlineOf } from "./stdlib/require/outline.ts";

export { call, protect } from "./runtime/calls/calls.ts";
export { Coroutine, runningCoroutine } from "./runtime/calls/coroutine.ts";
export { runV8Collector } from "./runtime/tables/finalizers.ts";
export { fieldReader } from "./runtime/tables/fields.ts";
export { callResumable, withResumable } from "./runtime/calls/functions.ts";
export { index, setIndex } from "./runtime/tables/indexing.ts";
export { returnsAtOnce } from "./runtime/lookahead.ts";
export { metamethod } from "./runtime/tables/metatables.ts";
export { equals, lengthOf, lessThan } from "./runtime/operators/operators.ts";
export {
  type Call,
  type Moment,
  startSampling,
  stopSampling,
} from "./runtime/debugging/sampling.ts";
export { argumentCount } from "./runtime/calls/stack.ts";
export { traceback } from "./runtime/debugging/traceback.ts";

export { onCollect } from "./stdlib/base/collector.ts";
export { getfenv, setfenv } from "./stdlib/base/environments.ts";
export { requireModule } from "./stdlib/require/package.ts";
export { pcall, xpcall } from "./stdlib/base/protected_calls.ts";
export {
  candidateFiles,
  defaultCPath,
  defaultLuaPath,
  isFile,
} from "./stdlib/require/search_path.ts";
export * from "./stdlib/public.ts";
