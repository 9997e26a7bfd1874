/** The Gregorian calendar, over a far wider range of years than `Date` has. */

export const SECONDS_PER_DAY = 86_400;
/** The calendar repeats, weekdays included, after this many years and days. */
export const CYCLE_YEARS = 400;
export const CYCLE_DAYS = 146_097;
const MS_PER_DAY = SECONDS_PER_DAY * 1000;
/** `Date.UTC` would read a year below 100 as one of the 1900s. */
const BASE_YEAR = 2000;

/** A local date and time, without its zone. */
export interface CivilTime {
  readonly year: number;
  /** These count from 1. */
  readonly month: number;
  readonly day: number;
  readonly dayOfYear: number;
  /** Sunday is 0. */
  readonly weekday: number;
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
}

export function floorMod(n: number, divisor: number): number {
  return n - Math.floor(n / divisor) * divisor;
}

/** The days from 1970 to a date whose month and day may be out of range. */
export function daysSinceEpoch(year: number, month: number, day: number): number {
  const years = year + Math.floor((month - 1) / 12) - BASE_YEAR;
  const withinCycle = Date.UTC(BASE_YEAR + floorMod(years, CYCLE_YEARS), floorMod(month - 1, 12));
  return Math.floor(years / CYCLE_YEARS) * CYCLE_DAYS + withinCycle / MS_PER_DAY + day - 1;
}

/** `seconds` count from 1970 on the same clock. */
export function civilTime(seconds: number): CivilTime {
  const days = Math.floor(seconds / SECONDS_PER_DAY);
  const date = new Date(floorMod(seconds, CYCLE_DAYS * SECONDS_PER_DAY) * 1000);
  const year = date.getUTCFullYear() + Math.floor(days / CYCLE_DAYS) * CYCLE_YEARS;
  return {
    year,
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    dayOfYear: days - daysSinceEpoch(year, 1, 0),
    weekday: date.getUTCDay(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
  };
}
