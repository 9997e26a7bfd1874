/** The levels of LuaLogging, least severe first. */
import { runtimeError, tostring, type Value } from "../../lua/mod.ts";

export const MESSAGE_LEVELS: readonly string[] = ["DEBUG", "INFO", "WARN", "ERROR", "FATAL"];
export const LEVELS: readonly string[] = [...MESSAGE_LEVELS, "OFF"];

/** From 1 for DEBUG. Raises on anything but a level. */
export function orderOf(level: Value): number {
  const order = LEVELS.indexOf(level as string) + 1;
  if (order === 0) throw runtimeError(`undefined level '${tostring(level)}'`);
  return order;
}

export function levelConstants(): Record<string, string> {
  return Object.fromEntries(LEVELS.map((level) => [level, level]));
}
