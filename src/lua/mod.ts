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
export {
  addressOf,
  numberToText,
  toInteger,
  toNumber,
  toNumeric,
  tostring,
  toText,
} from "./conversions.ts";
export { createState, resetEngine, type StateOptions } from "./create_state.ts";
export { Exit, LuaError, runtimeError, Unwind, where } from "./errors.ts";
export { bindChunk, compileChunk, compileScript, loadFile, loadString } from "./load.ts";
export { preloadTranslations, saveTranslations } from "./loading/code_cache.ts";
export { formatNumber, parseNumber } from "./number.ts";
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
} from "./numeric.ts";
export { processStdio } from "./process_stdio.ts";
export { decodeSource, fileVersion, type FoundFile, SourceCache } from "./source_files.ts";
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
export { fill, listOf, LuaTable, tableOf } from "./table.ts";
export { UserdataKind } from "./userdata.ts";
export * from "./values.ts";
export {
  LUA_VERSIONS,
  type LuaVersion,
  type LuaVersionName,
  versionOfShebang,
  VERSIONS,
} from "./version.ts";

export type { Prototype } from "./compiler/prototype.ts";
export { Scanner, type Token } from "./compiler/scanner.ts";

export { call, protect } from "./runtime/calls.ts";
export { Coroutine, runningCoroutine } from "./runtime/coroutine.ts";
export { fieldReader } from "./runtime/fields.ts";
export { callResumable, withResumable } from "./runtime/functions.ts";
export { index, setIndex } from "./runtime/indexing.ts";
export { returnsAtOnce } from "./runtime/lookahead.ts";
export { metamethod } from "./runtime/metatables.ts";
export { equals, lengthOf, lessThan } from "./runtime/operators.ts";
export { type Call, type Moment, startSampling, stopSampling } from "./runtime/sampling.ts";
export { argumentCount } from "./runtime/stack.ts";
export { traceback } from "./runtime/traceback.ts";

export { onCollect } from "./stdlib/collector.ts";
export { getfenv, setfenv } from "./stdlib/environments.ts";
export { requireModule } from "./stdlib/package.ts";
export { pcall, xpcall } from "./stdlib/protected_calls.ts";
export { candidateFiles, defaultLuaPath, isFile } from "./stdlib/search_path.ts";
export * from "./stdlib/public.ts";
