/** Time zones written as POSIX rules, such as `CET-1CEST,M3.5.0,M10.5.0/3`. */
import { civilTime, daysSinceEpoch, floorMod, SECONDS_PER_DAY } from "./calendar.ts";

/** How clocks are set for a stretch of time. */
export interface Period {
  /** Seconds east of Greenwich. */
  readonly offset: number;
  readonly isDst: boolean;
  readonly name: string;
}

/** Gives the period that a time, in seconds since 1970, lies in. */
export type Zone = (time: number) => Period;

const SECONDS_PER_HOUR = 3600;
const NAME = "(?:([A-Za-z]{3,})|<([-+\\w]{3,})>)";
const CLOCK = "([-+]?\\d+(?::\\d+){0,2})";
const CHANGE = `(J?\\d+|M\\d+\\.\\d\\.\\d)(?:/${CLOCK})?`;
const RULE = `^${NAME}${CLOCK}(?:${NAME}${CLOCK}?(?:,${CHANGE},${CHANGE})?)?`;

function secondsOf(clock: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = clock.split(":").map(Number);
  const size = Math.abs(hours) * SECONDS_PER_HOUR + minutes * 60 + seconds;
  return clock.startsWith("-") ? -size : size;
}

/** The day, since 1970, that `Jn`, `n` or `Mmonth.week.weekday` names in a year. */
function dayOf(rule: string, year: number): number {
  const [n = 0, week = 0, weekday = 0] = rule.replace(/^[JM]/, "").split(".").map(Number);
  // "J" never counts the 29th of February.
  if (rule.startsWith("J")) {
    return n < 60 ? daysSinceEpoch(year, 1, n) : daysSinceEpoch(year, 3, n - 59);
  }
  if (!rule.startsWith("M")) return daysSinceEpoch(year, 1, n + 1);
  const start = daysSinceEpoch(year, n, 1);
  const day = start + floorMod(weekday - civilTime(start * SECONDS_PER_DAY).weekday, 7) +
    7 * (week - 1);
  return day < daysSinceEpoch(year, n + 1, 1) ? day : day - 7;
}

export function parseZoneRule(rule: string): Zone | undefined {
  const parts = new RegExp(RULE).exec(rule);
  if (parts === null) return undefined;
  const [, name, quotedName, west, summerName, quotedSummerName, summerWest, ...changes] = parts;
  const winter: Period = { offset: 0 - secondsOf(west!), isDst: false, name: name ?? quotedName! };
  if ((summerName ?? quotedSummerName) === undefined) return () => winter;
  const summer: Period = {
    offset: summerWest === undefined ? winter.offset + SECONDS_PER_HOUR : 0 - secondsOf(summerWest),
    isDst: true,
    name: summerName ?? quotedSummerName!,
  };
  const [startDay = "M3.2.0", startClock = "2", endDay = "M11.1.0", endClock = "2"] = changes;
  let known = { year: NaN, start: 0, end: 0 };
  return (time) => {
    // As in glibc, a rule changes no clock before 1970.
    const { year } = civilTime(Math.max(time, 0));
    if (year !== known.year) {
      known = {
        year,
        start: dayOf(startDay, year) * SECONDS_PER_DAY + secondsOf(startClock) - winter.offset,
        end: dayOf(endDay, year) * SECONDS_PER_DAY + secondsOf(endClock) - summer.offset,
      };
    }
    const { start, end } = known;
    return (start > end ? time < end || time >= start : time >= start && time < end)
      ? summer
      : winter;
  };
}
