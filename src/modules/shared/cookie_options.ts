/** The table of options that CGILua and WSAPI take for a cookie. */
import { runtimeError, toNumber, type Value } from "../../lua/mod.ts";
import type { CookieAttributes } from "../../web/cookies.ts";
import { formatCookieDate } from "../../web/dates.ts";
import { option, textField } from "./objects.ts";

function secondsIn(options: Value, name: string): number | undefined {
  const given = option(options, name);
  const seconds = toNumber(given);
  if (given === undefined || seconds !== undefined) return seconds;
  throw runtimeError(`a cookie's '${name}' must be a number of seconds`);
}

export function attributesIn(options: Value): CookieAttributes {
  const expires = secondsIn(options, "expires");
  const maxAge = secondsIn(options, "max_age");
  return {
    expires: expires !== undefined && formatCookieDate(expires),
    "Max-Age": maxAge !== undefined && String(Math.trunc(maxAge)),
    path: textField(options, "path"),
    domain: textField(options, "domain"),
    secure: (option(options, "secure") ?? "") !== "",
    HttpOnly: option(options, "httponly") !== undefined,
    SameSite: textField(options, "samesite"),
  };
}
