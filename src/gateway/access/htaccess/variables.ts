/** The variables that rules write as `%{NAME}`. */
import type { Asked } from "./scope.ts";

const PASSED_ON =
  /^(HTTP_\w+|REMOTE_(ADDR|PORT|USER|IDENT)|SERVER_\w+|QUERY_STRING|REQUEST_METHOD|AUTH_TYPE|(CONTEXT_)?DOCUMENT_ROOT|CONTEXT_PREFIX)$/;

function twoDigits(...numbers: number[]): string {
  return numbers.map((number) => String(number).padStart(2, "0")).join("");
}

function timeVariable(name: string): string | undefined {
  const now = new Date();
  const [year, month, day] = [now.getFullYear(), now.getMonth() + 1, now.getDate()];
  const [hour, minute, second] = [now.getHours(), now.getMinutes(), now.getSeconds()];
  return {
    TIME: twoDigits(year, month, day, hour, minute, second),
    TIME_YEAR: String(year),
    TIME_MON: twoDigits(month),
    TIME_DAY: twoDigits(day),
    TIME_HOUR: twoDigits(hour),
    TIME_MIN: twoDigits(minute),
    TIME_SEC: twoDigits(second),
    TIME_WDAY: String(now.getDay()),
  }[name];
}

/** Nothing for a variable that only Apache could know. */
export function variableOf(asked: Asked, written: string): string | undefined {
  const own = (key: string): string => asked.variables.get(key) ?? "";
  const name = written.toUpperCase();
  if (name.startsWith("ENV:")) return own(written.slice(4));
  if (name.startsWith("HTTP:")) {
    const header = name.slice(5).replaceAll("-", "_");
    return own(/^CONTENT_(TYPE|LENGTH)$/.test(header) ? header : `HTTP_${header}`);
  }
  if (PASSED_ON.test(name)) return own(name);
  const isSecure = /^(on|1)$/i.test(own("HTTPS"));
  switch (name) {
    case "REQUEST_URI":
      return asked.urlPath;
    case "REQUEST_FILENAME":
    case "SCRIPT_FILENAME":
      return asked.filename;
    case "PATH_INFO":
      return asked.pathInfo;
    case "THE_REQUEST":
      return `${own("REQUEST_METHOD")} ${own("REQUEST_URI")} ${own("SERVER_PROTOCOL")}`;
    case "REMOTE_HOST":
    case "CONN_REMOTE_ADDR":
      return own(name) || own("REMOTE_ADDR");
    case "HTTPS":
      return isSecure ? "on" : "off";
    case "REQUEST_SCHEME":
      return isSecure ? "https" : "http";
    case "IPV6":
      return own("REMOTE_ADDR").includes(":") ? "on" : "off";
    case "IS_SUBREQ":
      return "false";
    default:
      return timeVariable(name);
  }
}
