/** `logging`: making loggers, and the defaults that they start with. */
import {
  call,
  checkString,
  checkTable,
  first,
  index,
  isTruthy,
  type LuaFunction,
  LuaTable,
  optString,
  optTable,
  requireModule,
  runtimeError,
  tableOf,
  typeName,
  type Value,
} from "../../lua/mod.ts";
import { describe } from "./describe.ts";
import { levelConstants, MESSAGE_LEVELS, orderOf } from "./levels.ts";
import { newLogger } from "./logger.ts";
import { date, fillPattern } from "./patterns.ts";

function patternsFrom(patternFor: (level: string) => Value): LuaTable {
  return tableOf(Object.fromEntries(MESSAGE_LEVELS.map((level) => [level, patternFor(level)])));
}

function checkPatterns(given: Value): LuaTable {
  if (typeof given === "string") return patternsFrom(() => given);
  if (!(given instanceof LuaTable)) {
    throw runtimeError(`logPatterns must be a string or a table, got: ${typeName(given)}`);
  }
  const lacking = MESSAGE_LEVELS.find((level) => typeof index(given, level) !== "string");
  if (lacking !== undefined) throw runtimeError(`logPatterns has no string for level '${lacking}'`);
  return given;
}

function checkLogger(given: Value): Value {
  if (given instanceof LuaTable && typeof index(given, "getPrint") === "function") return given;
  throw runtimeError("expected a logger object");
}

/** A function that gives a default, after setting it if given a value. */
function setting(check: (given: Value) => Value, initial: () => Value): (given?: Value) => Value {
  let value: Value;
  return (given) => value = isTruthy(given) ? check(given) : value ?? initial();
}

/** Options as a table, whether they were given as one or, as before version 1.4, in order. */
export function optionsOf(names: readonly Value[], args: readonly Value[]): LuaTable {
  if (args[0] instanceof LuaTable) return args[0];
  const options = new LuaTable();
  names.forEach((name, i) => options.set(name, args[i]));
  return options;
}

function compilePattern(given: Value): LuaFunction {
  const pattern = checkString(given, 1);
  return (time, level, message) => fillPattern(pattern, time, level, message);
}

export function openLogging(): LuaTable {
  const defaultLevel = setting((level) => (orderOf(level), level), () => "DEBUG");
  const defaultLogPatterns = setting(checkPatterns, () => checkPatterns("%date %level %message\n"));
  return tableOf({
    _COPYRIGHT: "The interface of LuaLogging, by the Kepler Project and its successors",
    _DESCRIPTION: "Loggers and appenders",
    _VERSION: "LuaLogging 1.8.2",
    ...levelConstants(),
    buildLogPatterns: (patterns, fallback) =>
      patternsFrom((level) =>
        optTable(patterns, 1)?.get(level) ?? optString(fallback, 2) ??
          index(defaultLogPatterns(), level)
      ),
    compilePattern,
    date,
    defaultLevel,
    defaultLogger: setting(
      checkLogger,
      () => first(call(requireModule("logging.console"), tableOf({ destination: "stderr" }))),
    ),
    defaultLogPatterns,
    defaultTimestampPattern: setting((pattern) => checkString(pattern, 1), () => undefined),
    getDeprecatedParams: (names, ...args) => optionsOf(checkTable(names, 1).toArray(), args),
    new: (append, level) => newLogger(append, level || defaultLevel()),
    prepareLogMsg: (pattern, time, level, message) =>
      fillPattern(checkString(pattern, 1), time, level, message),
    tostring: (value) => describe(value),
  });
}
