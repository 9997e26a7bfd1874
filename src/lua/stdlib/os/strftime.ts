/** C's `strftime`, in the default locale. */
import {
  type CivilTime,
  civilTime,
  daysSinceEpoch,
  floorMod,
  SECONDS_PER_DAY,
} from "./calendar.ts";
import type { Period } from "./zone_rules.ts";

export interface Moment {
  /** Seconds since 1970. */
  readonly time: number;
  readonly period: Period;
  readonly clock: CivilTime;
}

const WEEKDAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
const MONTHS =
  "January February March April May June July August September October November December".split(
    " ",
  );

const SHORTHANDS: Readonly<Record<string, string>> = {
  c: "%a %b %e %H:%M:%S %Y",
  D: "%m/%d/%y",
  F: "%Y-%m-%d",
  h: "%b",
  n: "\n",
  r: "%I:%M:%S %p",
  R: "%H:%M",
  t: "\t",
  T: "%H:%M:%S",
  x: "%m/%d/%y",
  X: "%H:%M:%S",
  "%": "%",
};

function twoDigits(n: number, filler = "0"): string {
  return n >= 0 && n < 10 ? filler + n : `${n}`;
}

function daysSinceMonday({ weekday }: CivilTime): number {
  return (weekday + 6) % 7;
}

/** In ISO 8601, a week belongs to the year of its Thursday. */
function thursdayOf(clock: CivilTime): CivilTime {
  return civilTime(
    daysSinceEpoch(clock.year, 1, clock.dayOfYear - daysSinceMonday(clock) + 3) * SECONDS_PER_DAY,
  );
}

function weekNumber({ dayOfYear }: CivilTime, daysIntoWeek: number): string {
  return twoDigits(Math.floor((dayOfYear + 6 - daysIntoWeek) / 7));
}

function formatOffset({ offset }: Period): string {
  const minutes = Math.floor(Math.abs(offset) / 60);
  return (offset < 0 ? "-" : "+") + twoDigits(Math.floor(minutes / 60)) + twoDigits(minutes % 60);
}

const CONVERSIONS: Readonly<Record<string, (clock: CivilTime, moment: Moment) => string | number>> =
  {
    a: ({ weekday }) => WEEKDAYS[weekday]!.slice(0, 3),
    A: ({ weekday }) => WEEKDAYS[weekday]!,
    b: ({ month }) => MONTHS[month - 1]!.slice(0, 3),
    B: ({ month }) => MONTHS[month - 1]!,
    C: ({ year }) => Math.floor(year / 100),
    d: ({ day }) => twoDigits(day),
    e: ({ day }) => twoDigits(day, " "),
    g: (clock) => twoDigits(floorMod(thursdayOf(clock).year, 100)),
    G: (clock) => thursdayOf(clock).year,
    H: ({ hour }) => twoDigits(hour),
    I: ({ hour }) => twoDigits(hour % 12 || 12),
    j: ({ dayOfYear }) => `${dayOfYear}`.padStart(3, "0"),
    k: ({ hour }) => twoDigits(hour, " "),
    l: ({ hour }) => twoDigits(hour % 12 || 12, " "),
    m: ({ month }) => twoDigits(month),
    M: ({ minute }) => twoDigits(minute),
    p: ({ hour }) => hour < 12 ? "AM" : "PM",
    P: ({ hour }) => hour < 12 ? "am" : "pm",
    s: (_, { time }) => time,
    S: ({ second }) => twoDigits(second),
    u: (clock) => daysSinceMonday(clock) + 1,
    U: (clock) => weekNumber(clock, clock.weekday),
    V: (clock) => twoDigits(Math.ceil(thursdayOf(clock).dayOfYear / 7)),
    w: ({ weekday }) => weekday,
    W: (clock) => weekNumber(clock, daysSinceMonday(clock)),
    y: ({ year }) => twoDigits(floorMod(year, 100)),
    Y: ({ year }) => year,
    z: (_, { period }) => formatOffset(period),
    Z: (_, { period }) => period.name,
  };

/** As in Lua 5.1, a conversion is `%` and one character, and an unknown one stays as it is. */
export function strftime(format: string, moment: Moment): string {
  let text = "";
  let copied = 0;
  for (let at; (at = format.indexOf("%", copied)) >= 0 && at + 1 < format.length; copied = at + 2) {
    const letter = format[at + 1]!;
    const shorthand = SHORTHANDS[letter];
    const converted = shorthand === undefined
      ? CONVERSIONS[letter]?.(moment.clock, moment) ?? `%${letter}`
      : strftime(shorthand, moment);
    text += format.slice(copied, at) + converted;
  }
  return text + format.slice(copied);
}
