/** `hsminweb.log`: an `hs.logger` whose console is the error log. */
import {
  argumentError,
  checkString,
  fill,
  first,
  type LuaTable,
  NONE,
  type Results,
  tableOf,
  toNumber,
  tostring,
  type Value,
} from "../../lua/mod.ts";
import type { Visit } from "../../modules/host.ts";
import { callLibrary } from "../../modules/shared/objects.ts";

/** A level's number is its place here. Its functions are named by its first letter. */
const LEVELS = ["nothing", "error", "warning", "info", "debug", "verbose"];

function levelOf(given: Value): number {
  const number = toNumber(given);
  if (number !== undefined) return Math.max(0, Math.min(number, LEVELS.length - 1));
  const level = LEVELS.indexOf(checkString(given, 1).toLowerCase());
  if (level < 0) throw argumentError(1, `expected one of ${LEVELS.join(", ")}`);
  return level;
}

export function loggerTable(visit: Visit): LuaTable {
  let threshold = LEVELS.indexOf("warning");
  const setLogLevel = (given: Value): Results => {
    threshold = levelOf(given);
    return NONE;
  };
  const logger = tableOf({ setLogLevel, getLogLevel: () => threshold });
  for (const [level, name] of LEVELS.entries().drop(1)) {
    const logging = (format: (values: Value[]) => string) => (...values: Value[]): Results => {
      if (level <= threshold) visit.log(`[${name}] ${format(values)}`);
      return NONE;
    };
    logger.set(name[0]!, logging((values) => values.map((value) => tostring(value)).join(" ")));
    logger.set(
      name === "info" ? "f" : `${name[0]}f`,
      logging((values) => tostring(first(callLibrary("string", "format", ...values)))),
    );
  }
  return fill(logger, { log: logger.get("i"), logf: logger.get("f") }).setMetatable(tableOf({
    __index: (_, name) => name === "level" ? threshold : undefined,
    __newindex(_, name, value): Results {
      if (name === "level") return setLogLevel(value);
      logger.set(name, value);
      return NONE;
    },
  }));
}
