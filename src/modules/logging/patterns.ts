/** The placeholders of log patterns and of timestamps. */
import {
  currentState,
  fill,
  index,
  LuaTable,
  optNumber,
  optString,
  runtimeError,
  tostring,
  type Value,
} from "../../lua/mod.ts";
import { gettime } from "../shared/clock.ts";
import { callField, requireTable } from "../shared/objects.ts";

const PLACEHOLDER = /%(date|level|message|file|line|function|source)/g;
const DEFAULT_DECIMALS = 3;
const MAX_DECIMALS = 6;

type Origin = Record<"file" | "line" | "function" | "source", string>;

/** The Lua code that called the logger: the first below the built-in frames of the logger itself. */
function findOrigin(): Origin {
  const debug = currentState().loaded.get("debug");
  let info: Value;
  // Stack level 1 is this call itself, and not the script's.
  for (let level = 2, isBelowLogger = false; debug !== undefined; level++) {
    [info] = callField(debug, "getinfo", level, "Sln");
    if (info === undefined) break;
    const what = index(info, "what");
    if (what === "C") isBelowLogger = true;
    else if (isBelowLogger && what !== "tail") break;
  }
  const field = (name: string, otherwise: Value): string =>
    tostring((info && index(info, name)) || otherwise);
  const [file, line] = [field("short_src", "?"), field("currentline", -1)];
  const name = field("name", "unknown function");
  return { file, line, function: name, source: `${file}:${line} in function '${name}'` };
}

/** In one pass, so that a placeholder inside a message stays text. */
export function fillPattern(pattern: string, date: Value, level: Value, message: Value): string {
  const given: Record<string, Value> = { date, level, message };
  let origin: Origin | undefined;
  return pattern.replace(
    PLACEHOLDER,
    (_, name: string) =>
      name in given ? tostring(given[name]) : (origin ??= findOrigin())[name as keyof Origin],
  );
}

/** `logging.date`: `os.date`, with `%q` and `%1q` to `%6q` for the fraction of a second. */
export function date(layout?: Value, when?: Value): Value {
  const time = optNumber(when, 2) ?? gettime();
  const seconds = Math.floor(time);
  const microseconds = Math.min(Math.round((time - seconds) * 1e6), 999_999);
  const format = (optString(layout, 1) ?? "%c").replace(/%%|%(\d*)q/g, (match, digits?: string) => {
    if (digits === undefined) return match;
    const decimals = Number(digits || DEFAULT_DECIMALS);
    if (decimals < 1 || decimals > MAX_DECIMALS) {
      throw runtimeError(`millisecond format %q quantifier range is 1 to ${MAX_DECIMALS}`);
    }
    return String(microseconds).padStart(MAX_DECIMALS, "0").slice(0, decimals);
  });
  const [result] = callField(requireTable("os"), "date", format, seconds);
  return result instanceof LuaTable ? fill(result, { secf: time - seconds }) : result;
}
