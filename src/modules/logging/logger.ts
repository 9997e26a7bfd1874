/** Logger objects. */
import {
  call,
  first,
  index,
  type LuaFunction,
  type LuaTable,
  NONE,
  protect,
  type Results,
  runtimeError,
  setIndex,
  stringFormat,
  tableOf,
  toList,
  tostring,
  traceback,
  typeName,
  type Value,
} from "../../lua/mod.ts";
import { callMethod } from "../shared/objects.ts";
import { describe } from "./describe.ts";
import { levelConstants, LEVELS, orderOf } from "./levels.ts";

const disabled: LuaFunction = () => NONE;

/** A mistake in a log call must not bring the program down, so it is logged in place of the text. */
function format(args: Value[]): Value {
  const outcome = protect(() => first(call(stringFormat, ...args)));
  if (outcome.ok) return outcome.value;
  const places = traceback(1).split("\n").filter((line) => /:\d+:/.test(line));
  return `Error formatting log message: ${outcome.error.message}` +
    places.map((line) => ` | ${line.replace(/^\t/, "")}`).join("");
}

function write(logger: Value, level: Value, args: Value[]): Results {
  const [message, ...rest] = args;
  if (typeof message === "function") {
    return callMethod(logger, "append", level, ...toList(call(message, ...rest)));
  }
  if (typeof message !== "string") return callMethod(logger, "append", level, describe(message));
  return callMethod(logger, "append", level, rest.length === 0 ? message : format(args));
}

function isEnabled(logger: Value, level: Value): boolean {
  return level !== "OFF" && orderOf(level) >= Number(index(logger, "level_order"));
}

const log: LuaFunction = (logger, level, ...args) =>
  isEnabled(logger, level) ? write(logger, level, args) : NONE;

function setLevel(logger: Value, level: Value): Results {
  const order = orderOf(level);
  const previous = index(logger, "level");
  setIndex(logger, "level", level);
  setIndex(logger, "level_order", order);
  for (const name of LEVELS) {
    const method: LuaFunction = (self, ...args) => write(self, name, args);
    setIndex(logger, name.toLowerCase(), isEnabled(logger, name) ? method : disabled);
  }
  if (previous !== undefined && previous !== level) {
    callMethod(logger, "log", "DEBUG", "Logger: changing loglevel from %s to %s", previous, level);
  }
  return NONE;
}

function getPrint(logger: Value, level: Value): LuaFunction {
  orderOf(level);
  return (...values) => {
    if (!isEnabled(logger, level)) return NONE;
    for (const line of values.map(tostring).join(" ").split("\n")) {
      callMethod(logger, "log", level, line);
    }
    return NONE;
  };
}

export function newLogger(append: Value, level: Value): LuaTable {
  if (typeof append !== "function") {
    throw runtimeError(`Appender must be a function, got: ${typeName(append)}.`);
  }
  const logger = tableOf({ ...levelConstants(), append, getPrint, log, setLevel });
  setLevel(logger, level);
  return logger;
}
