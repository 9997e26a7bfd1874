/** The `apache2` package. */
import { library, type LuaTable } from "../../../../lua/mod.ts";
import { Authz } from "../../../../apache/access/verdicts.ts";

export const OK = 0;
export const DECLINED = -1;
export const DONE = -2;

/** By their numbers. */
export const PROXY_KINDS = ["NONE", "PROXY", "REVERSE", "RESPONSE"];

/** Apache's names, in runs of consecutive codes. */
const STATUS_NAMES: Readonly<Record<number, string>> = {
  100: "CONTINUE SWITCHING_PROTOCOLS PROCESSING",
  200: "OK CREATED ACCEPTED NON_AUTHORITATIVE NO_CONTENT RESET_CONTENT PARTIAL_CONTENT " +
    "MULTI_STATUS ALREADY_REPORTED",
  226: "IM_USED",
  300: "MULTIPLE_CHOICES MOVED_PERMANENTLY MOVED_TEMPORARILY SEE_OTHER NOT_MODIFIED USE_PROXY",
  307: "TEMPORARY_REDIRECT PERMANENT_REDIRECT",
  400: "BAD_REQUEST UNAUTHORIZED PAYMENT_REQUIRED FORBIDDEN NOT_FOUND METHOD_NOT_ALLOWED " +
    "NOT_ACCEPTABLE PROXY_AUTHENTICATION_REQUIRED REQUEST_TIME_OUT CONFLICT GONE " +
    "LENGTH_REQUIRED PRECONDITION_FAILED REQUEST_ENTITY_TOO_LARGE REQUEST_URI_TOO_LARGE " +
    "UNSUPPORTED_MEDIA_TYPE RANGE_NOT_SATISFIABLE EXPECTATION_FAILED",
  422: "UNPROCESSABLE_ENTITY LOCKED FAILED_DEPENDENCY",
  426: "UPGRADE_REQUIRED",
  428: "PRECONDITION_REQUIRED TOO_MANY_REQUESTS",
  431: "REQUEST_HEADER_FIELDS_TOO_LARGE",
  500: "INTERNAL_SERVER_ERROR NOT_IMPLEMENTED BAD_GATEWAY SERVICE_UNAVAILABLE GATEWAY_TIME_OUT " +
    "VERSION_NOT_SUPPORTED VARIANT_ALSO_VARIES INSUFFICIENT_STORAGE LOOP_DETECTED",
  510: "NOT_EXTENDED NETWORK_AUTHENTICATION_REQUIRED",
};

function numbered(prefix: string, names: readonly string[], start = 0): Record<string, number> {
  return Object.fromEntries(names.map((name, i) => [prefix + name, start + i]));
}

function constants(): Record<string, string | number> {
  const statuses = Object.entries(STATUS_NAMES).map(([start, names]) =>
    numbered("HTTP_", names.split(" "), Number(start))
  );
  return Object.assign({
    OK,
    DECLINED,
    DONE,
    version: "Moongate",
    AUTHZ_DENIED: Authz.DENIED,
    AUTHZ_GRANTED: Authz.GRANTED,
    AUTHZ_NEUTRAL: Authz.NEUTRAL,
    AUTHZ_GENERAL_ERROR: Authz.ERROR,
    AUTHZ_DENIED_NO_USER: Authz.NO_USER,
    ...numbered("PROXYREQ_", PROXY_KINDS),
  }, ...statuses);
}

let copyPackage: (() => LuaTable) | undefined;

export function openApache2(): LuaTable {
  return (copyPackage ??= library(constants()))();
}
