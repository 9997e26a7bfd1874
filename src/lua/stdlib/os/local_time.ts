/** C's `localtime` and `mktime`, for every year that a C `int` can hold. */
import { civilTime, CYCLE_DAYS, CYCLE_YEARS, daysSinceEpoch, SECONDS_PER_DAY } from "./calendar.ts";
import type { Moment } from "./strftime.ts";
import type { Period, Zone } from "./zone_rules.ts";
import { localZone } from "./zones.ts";

const GREENWICH: Period = { offset: 0, isDst: false, name: "GMT" };
/** C counts years from 1900 in an `int`. */
const FIRST_YEAR = 1900 - 2 ** 31;
const LAST_YEAR = 1900 + 2 ** 31 - 1;

/**
 * A double cannot count the seconds to the most distant years. The calendar repeats, so such a
 * date is worked out a whole number of cycles nearer: this many from now, where no zone has history.
 */
const NEAR_CYCLES = 1000;
const CYCLE_SECONDS = CYCLE_DAYS * SECONDS_PER_DAY;

/** How glibc's `mktime` looks for a nearby summer or winter: in steps shorter than any has been. */
const SEASON_STEP = 601_200;
const MAX_SEASON_DISTANCE = 229_222_800;
const USUAL_SUMMER_SHIFT = 3600;

function cyclesToSkip(cycles: number): number {
  return Math.abs(cycles) <= NEAR_CYCLES ? 0 : Math.trunc(cycles) - Math.sign(cycles) * NEAR_CYCLES;
}

function shifted(time: number | bigint, cycles: number): number | bigint {
  return cycles === 0 ? time : BigInt(time) + BigInt(cycles) * BigInt(CYCLE_SECONDS);
}

/** Nothing if the year is out of C's range. */
export function momentAt(time: number | bigint, isUtc: boolean): Moment | undefined {
  const skipped = cyclesToSkip(Number(time) / CYCLE_SECONDS);
  const near = Number(shifted(time, -skipped));
  const period = isUtc ? GREENWICH : localZone()(near);
  const clock = civilTime(near + period.offset);
  const year = clock.year + skipped * CYCLE_YEARS;
  if (year < FIRST_YEAR || year > LAST_YEAR) return undefined;
  return { time: Number(time), period, clock: skipped === 0 ? clock : { ...clock, year } };
}

/** A local time that a change of clocks skips or repeats gets the offset from before it. */
function periodShowing(zone: Zone, reading: number, isDst: boolean | undefined): Period {
  const before = zone(reading - SECONDS_PER_DAY);
  const after = zone(reading + SECONDS_PER_DAY);
  if (before === after) return before;
  const possible = [before, after].filter(({ offset }) => zone(reading - offset).offset === offset);
  const actual = possible.map(({ offset }) => zone(reading - offset));
  return actual.find((period) => period.isDst === isDst) ?? actual[0] ?? before;
}

/** The offset for a local time whose `isdst` is given. */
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

/** A date and time on the local clock. Any part may be out of its range. */
export type Reading = Readonly<Record<"year" | "month" | "day" | "hour" | "min" | "sec", number>>;

/** The seconds since 1970. */
export function timeOf(
  { year, month, day, hour, min, sec }: Reading,
  isDst: boolean | undefined,
): number | bigint {
  const skipped = cyclesToSkip((year + month / 12) / CYCLE_YEARS);
  // As in C, seconds beyond a minute pass after the zone has been applied.
  const withinMinute = Math.min(Math.max(sec, 0), 59);
  const reading = daysSinceEpoch(year - skipped * CYCLE_YEARS, month, day) * SECONDS_PER_DAY +
    60 * (min + 60 * hour) + withinMinute;
  return shifted(reading - offsetOf(localZone(), reading, isDst) + sec - withinMinute, skipped);
}
