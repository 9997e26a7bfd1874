/** What all appender modules share: how they are called, and their common options. */
import {
  index,
  type LuaTable,
  type Results,
  tableOf,
  tostring,
  type Value,
} from "../../../lua/mod.ts";
import { callField, requireTable, textOf } from "../../shared/objects.ts";
import { optionsOf } from "../logging.ts";
import { date, fillPattern } from "../patterns.ts";

export type Append = (level: string, message: string) => Results;

export interface Appender {
  /** The options that it also takes in order, without a table. */
  readonly positional?: readonly string[];
  /** More fields for its module. */
  readonly fields?: () => Record<string, Value>;
  /** The function that takes each message, or `nil, reason`. */
  open(options: LuaTable, module: LuaTable): Append | readonly Value[];
}

/** Lays a message out as `logPattern`, `logPatterns` and `timestampPattern` say. */
export function layoutOf(
  options: LuaTable,
  defaultPattern?: string,
): (level: string, message: string, pattern?: string) => string {
  const logging = requireTable("logging");
  const given = [index(options, "logPatterns"), index(options, "logPattern") ?? defaultPattern];
  const [patterns] = callField(logging, "buildLogPatterns", ...given);
  const timestamp = index(options, "timestampPattern") ??
    callField(logging, "defaultTimestampPattern")[0];
  return (level, message, pattern = textOf(index(patterns, level), `the pattern of ${level}`)) =>
    fillPattern(pattern, pattern.includes("%date") ? date(timestamp) : "", level, message);
}

/** A table with `new`, which can also be called itself. */
export function openAppender(appender: Appender): LuaTable {
  const logging = requireTable("logging");
  const module: LuaTable = tableOf({
    ...appender.fields?.(),
    new(...args) {
      const options = optionsOf(appender.positional ?? [], args);
      const append = appender.open(options, module);
      if (typeof append !== "function") return append;
      return callField(
        logging,
        "new",
        (_logger, level, message) => append(tostring(level), tostring(message)),
        index(options, "logLevel"),
      );
    },
  });
  return module.setMetatable(
    tableOf({ __call: (_module, ...args) => callField(module, "new", ...args) }),
  );
}
