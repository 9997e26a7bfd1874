/** `r:debug`, `r:err` and the other levels. */
import { checkString, NONE, where } from "../../../lua/mod.ts";
import type { Method } from "./record.ts";

/** From the gravest down. */
export const LOG_LEVELS = [
  ...["emerg", "alert", "crit", "error", "warn", "notice", "info", "debug"],
  ...["trace1", "trace2", "trace3", "trace4", "trace5", "trace6", "trace7", "trace8"],
] as const;
export type LogLevel = typeof LOG_LEVELS[number];

function logAt(level: LogLevel): Method {
  return ({ visit, settings }, given) => {
    const message = checkString(given, 2);
    const threshold = settings.logLevel ?? (visit.settings.dev ? "debug" : "warn");
    // Apache logs notices whatever its level.
    if (level === "notice" || LOG_LEVELS.indexOf(level) <= LOG_LEVELS.indexOf(threshold)) {
      visit.log(`[${level}] ${where(1).replace(/^.*\//, "")}${message}`);
    }
    return NONE;
  };
}

export function logMethods(): Record<string, Method> {
  return Object.fromEntries(
    LOG_LEVELS.map((level) => [level === "error" ? "err" : level, logAt(level)]),
  );
}
