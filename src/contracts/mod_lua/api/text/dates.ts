/** The dates that `r.date_parse_rfc` reads: those of HTTP, and the looser ones of mail. */
import { parseHttpDate } from "../../../../web/dates.ts";

const MAIL_DATE =
  /^\s*(?:\w+,? +)?(\d\d?)[ -](\w{3})[ -](\d\d|\d{4}) (\d\d?):(\d\d)(?::(\d\d))?(?: ([+-]\d\d)(\d\d))?/;

/** In seconds since 1970. As in APR, a zone counts only if it is a number. */
export function parseMailDate(text: string): number | undefined {
  const match = MAIL_DATE.exec(text);
  if (match === null) return parseHttpDate(text);
  const [, day, month, year, hour, minute, second = "00", hours = "0", minutes = "0"] = match;
  const clock = `${hour!.padStart(2, "0")}:${minute}:${second}`;
  const time = parseHttpDate(`Day, ${day!.padStart(2, "0")} ${month} ${year} ${clock} GMT`);
  const offset = Number(hours) * 3600 + Number(minutes) * (hours.startsWith("-") ? -60 : 60);
  return time === undefined ? undefined : time - offset;
}
