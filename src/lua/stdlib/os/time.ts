/** `os.date` and `os.time`. */
import { argumentError, checkInteger64, checkTable, optString } from "../../arguments.ts";
import { toInteger, toNumber } from "../../values/conversions.ts";
import { type LuaError, runtimeError } from "../../errors.ts";
import { integer } from "../../values/numeric.ts";
import { index, setIndex } from "../../runtime/tables/indexing.ts";
import { currentVersion } from "../../state.ts";
import { type LuaTable, tableOf } from "../../values/table.ts";
import { isTruthy, type Results, type Value } from "../../values/values.ts";
import { momentAt, type Reading, timeOf } from "./local_time.ts";
import { type Moment, strftime } from "./strftime.ts";

/** The conversions of C99, which are all that Lua 5.3 and 5.4 allow. */
const C99_CONVERSION =
  /%(?:([aAbBcCdDeFgGhHIjmMnprRStTuUVwWxXyYzZ%])|E([cCxXyY])|O([deHImMSuUVwWy]))?/g;
/** Lua 5.3's limit on a field of a date, either way from zero. */
const MAX_FIELD_5_3 = 2 ** 30 - 1;
/** What C subtracts from a field before it stores that in an `int`. */
const FIELD_BASES: Readonly<Record<string, number>> = { year: 1900, month: 1 };
const FIELD_DEFAULTS: Readonly<Record<string, number>> = { sec: 0, min: 0, hour: 12 };
const FIELD_NAMES = ["sec", "min", "hour", "day", "month", "year"] as const;

function now(): number {
  return Math.floor(Date.now() / 1000);
}

function unrepresentable(what: "date" | "time"): LuaError {
  return runtimeError(`${what} result cannot be represented in this installation`);
}

/** `os.date` for a format that gives text: local time, or UTC after a leading "!". */
export function formatDate(format: string, time: number = now()): string {
  const isUtc = format.startsWith("!");
  const moment = Number.isFinite(time) ? momentAt(Math.trunc(time), isUtc) : undefined;
  if (moment === undefined) throw unrepresentable("date");
  return strftime(isUtc ? format.slice(1) : format, moment);
}

/** Drops the modifiers `E` and `O`, which mean nothing in the C locale. */
function checkConversions(format: string): string {
  return format.replace(C99_CONVERSION, (_, plain, era, alternative, at: number) => {
    const letter: string | undefined = plain ?? era ?? alternative;
    if (letter !== undefined) return `%${letter}`;
    throw argumentError(1, `invalid conversion specifier '${format.slice(at).split("\0")[0]}'`);
  });
}

/** In the order in which Lua 5.1's `pairs` gives them. */
function fieldsOf({ clock, period }: Moment): Record<string, Value> {
  return {
    hour: clock.hour,
    min: clock.minute,
    wday: clock.weekday + 1,
    day: clock.day,
    month: clock.month,
    year: clock.year,
    sec: clock.second,
    yday: clock.dayOfYear,
    isdst: period.isDst,
  };
}

export function date(layout: Value, when: Value): Results {
  const { name, number } = currentVersion();
  const given = optString(layout, 1) ?? "%c";
  const isUtc = given.startsWith("!");
  const format = isUtc ? given.slice(1) : given;
  const moment = momentAt(when === undefined ? now() : checkInteger64(when, 2), isUtc);
  if (moment === undefined) {
    if (number >= 503) throw unrepresentable(number >= 504 ? "date" : "time");
    return undefined;
  }
  if (format === "*t") return tableOf(fieldsOf(moment));
  if (number >= 503) return strftime(checkConversions(format), moment);
  return strftime(name === "5.1" ? format.split("\0")[0]! : format, moment);
}

function field(fields: LuaTable, name: string): number {
  const { number } = currentVersion();
  const value = index(fields, name);
  const given = number >= 503 ? toInteger(value) : toNumber(value);
  if (given === undefined && value !== undefined && number >= 503) {
    throw runtimeError(`field '${name}' is not an integer`);
  }
  const n = Number(given ?? FIELD_DEFAULTS[name]);
  if (given === undefined && Number.isNaN(n)) {
    throw runtimeError(`field '${name}' missing in date table`);
  }
  if (number < 503) return n | 0;
  const stored = n - (FIELD_BASES[name] ?? 0);
  if (number >= 504 ? (stored | 0) === stored : Math.abs(n) <= MAX_FIELD_5_3) return n;
  throw runtimeError(`field '${name}' is out-of-bound`);
}

export function time(when: Value): Results {
  if (when === undefined) return now();
  const { number } = currentVersion();
  const fields = checkTable(when, 1);
  // The order decides which of several faults is reported.
  const names = number >= 504 ? FIELD_NAMES.toReversed() : FIELD_NAMES;
  const reading = Object.fromEntries(names.map((name) => [name, field(fields, name)])) as Reading;
  const isDst = index(fields, "isdst");
  const result = timeOf(reading, isDst === undefined ? undefined : isTruthy(isDst));
  const moment = momentAt(result, false);
  // C's `mktime` also reports failure as -1.
  const isValid = moment !== undefined && result !== -1;
  if (number < 503) return isValid ? integer(result) : undefined;
  for (const [name, value] of Object.entries(moment === undefined ? {} : fieldsOf(moment))) {
    setIndex(fields, name, value);
  }
  if (!isValid) throw unrepresentable("time");
  return integer(result);
}
