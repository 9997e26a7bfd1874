/** `os.date` and `os.time`. */
import { checkTable, optInteger, optString } from "../../arguments.ts";
import { toNumber } from "../../conversions.ts";
import { runtimeError } from "../../errors.ts";
import { index } from "../../runtime/indexing.ts";
import { type LuaTable, tableOf } from "../../table.ts";
import { isTruthy, type Results, type Value } from "../../values.ts";
import { civilTime, daysSinceEpoch, SECONDS_PER_DAY } from "./calendar.ts";
import { type Moment, strftime } from "./strftime.ts";
import type { Period, Zone } from "./zone_rules.ts";
import { localZone } from "./zones.ts";

const GREENWICH: Period = { offset: 0, isDst: false, name: "GMT" };
/** Beyond this, about 285 million years away, a double no longer counts seconds. */
const MAX_TIME = Number.MAX_SAFE_INTEGER - SECONDS_PER_DAY;

/** How glibc's `mktime` looks for a nearby summer or winter: in steps shorter than any has been. */
const SEASON_STEP = 601_200;
const MAX_SEASON_DISTANCE = 229_222_800;
const USUAL_SUMMER_SHIFT = 3600;

function now(): number {
  return Math.floor(Date.now() / 1000);
}

function momentAt(time: number, isUtc: boolean): Moment {
  const period = isUtc ? GREENWICH : localZone()(time);
  return { time, period, clock: civilTime(time + period.offset) };
}

/** `os.date` for a format that gives text: local time, or UTC after a leading "!". */
export function formatDate(format: string, time: number = now()): string {
  const isUtc = format.startsWith("!");
  return strftime(isUtc ? format.slice(1) : format, momentAt(Math.trunc(time), isUtc));
}

export function date(layout: Value, when: Value): Results {
  const format = optString(layout, 1) ?? "%c";
  const time = optInteger(when, 2) ?? now();
  if (Math.abs(time) > MAX_TIME) return undefined;
  if (format !== "*t" && format !== "!*t") return formatDate(format, time);
  const { clock, period } = momentAt(time, format === "!*t");
  // In the order in which Lua 5.1's `pairs` gives them.
  return tableOf({
    hour: clock.hour,
    min: clock.minute,
    wday: clock.weekday + 1,
    day: clock.day,
    month: clock.month,
    year: clock.year,
    sec: clock.second,
    yday: clock.dayOfYear,
    isdst: period.isDst,
  });
}

/** A skipped or repeated reading is taken on the clock that ran before the change. */
function periodShowing(zone: Zone, reading: number, isDst: boolean | undefined): Period {
  const before = zone(reading - SECONDS_PER_DAY);
  const after = zone(reading + SECONDS_PER_DAY);
  if (before === after) return before;
  const possible = [before, after].filter(({ offset }) => zone(reading - offset).offset === offset);
  const actual = possible.map(({ offset }) => zone(reading - offset));
  return actual.find((period) => period.isDst === isDst) ?? actual[0] ?? before;
}

/** The offset for a reading that is said to be, or not to be, in summer time. */
function offsetOf(zone: Zone, reading: number, isDst: boolean | undefined): number {
  const found = periodShowing(zone, reading, isDst);
  if (isDst === undefined || isDst === found.isDst) return found.offset;
  const time = reading - found.offset;
  for (let distance = SEASON_STEP; distance < MAX_SEASON_DISTANCE; distance += SEASON_STEP) {
    const season = [zone(time - distance), zone(time + distance)].find((period) =>
      period.isDst === isDst
    );
    if (season !== undefined) return season.offset;
  }
  return found.offset + (isDst ? USUAL_SUMMER_SHIFT : -USUAL_SUMMER_SHIFT);
}

function field(fields: LuaTable, name: string, fallback?: number): number {
  const n = toNumber(index(fields, name)) ?? fallback;
  if (n === undefined) throw runtimeError(`field '${name}' missing in date table`);
  return n | 0;
}

export function time(when: Value): Results {
  if (when === undefined) return now();
  const fields = checkTable(when, 1);
  const seconds = field(fields, "sec", 0);
  const minutes = field(fields, "min", 0) + 60 * field(fields, "hour", 12);
  const [day, month, year] = [field(fields, "day"), field(fields, "month"), field(fields, "year")];
  // As in C, seconds beyond a minute pass after the zone has been applied.
  const withinMinute = Math.min(Math.max(seconds, 0), 59);
  const reading = daysSinceEpoch(year, month, day) * SECONDS_PER_DAY + 60 * minutes + withinMinute;
  if (Math.abs(reading) > MAX_TIME) return undefined;
  const isDst = index(fields, "isdst");
  const offset = offsetOf(localZone(), reading, isDst === undefined ? undefined : isTruthy(isDst));
  const result = reading - offset + seconds - withinMinute;
  // C's `mktime` also reports failure as -1.
  return result === -1 ? undefined : result;
}
