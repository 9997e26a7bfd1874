/** Dates in headers. Times are seconds since 1970, as `os.time` gives them. */

const WEEKDAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
/** The end of 9999: the formats have four digits for the year. */
const LAST_SECOND = 253_402_300_799;

const GMT_DATE = /^[A-Za-z]+, (\d\d)[ -](\w{3})[ -](\d\d|\d{4}) (\d\d:\d\d:\d\d) GMT$/;
const ASCTIME = /^\w{3} (\w{3}) ([ \d]\d) (\d\d:\d\d:\d\d) (\d{4})$/;

function dateAt(time: number): Date {
  return new Date(Math.min(Math.max(Math.floor(time) || 0, 0), LAST_SECOND) * 1000);
}

/** `Sun, 06 Nov 1994 08:49:37 GMT` */
export function formatHttpDate(time: number): string {
  return dateAt(time).toUTCString();
}

/** `Sunday, 06-Nov-1994 08:49:37 GMT`, which is how CGILua and WSAPI date their cookies. */
export function formatCookieDate(time: number): string {
  const date = dateAt(time);
  const [, day, month, year, clock] = date.toUTCString().split(" ");
  return `${WEEKDAYS[date.getUTCDay()]}, ${day}-${month}-${year} ${clock} GMT`;
}

/** Reads the three forms that RFC 9110 allows, and the cookie form. Nothing for any other text. */
export function parseHttpDate(text: string): number | undefined {
  const match = GMT_DATE.exec(text.replace(ASCTIME, (_, month, day, clock, year) => {
    return `Day, ${day.replace(" ", "0")} ${month} ${year} ${clock} GMT`;
  }));
  if (match === null) return undefined;
  const [, day, monthName, given, clock] = match;
  const year = given!.length === 4 ? given : `${Number(given) < 70 ? 20 : 19}${given}`;
  const month = String(MONTHS.indexOf(monthName!) + 1).padStart(2, "0");
  const date = new Date(`${year}-${month}-${day}T${clock}Z`);
  return date.getUTCDate() === Number(day) ? date.getTime() / 1000 : undefined;
}
