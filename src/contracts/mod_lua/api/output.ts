/** The methods of `r` that make the response. */
import {
  checkInteger,
  checkString,
  index,
  isTruthy,
  LuaTable,
  NONE,
  optNumber,
  runtimeError,
  tryStat,
  type Value,
} from "../../../lua/mod.ts";
import { type CookieAttributes, formatCookie } from "../../../web/cookies.ts";
import { formatHttpDate } from "../../../web/dates.ts";
import { option, textField, textOf } from "../../../modules/shared/objects.ts";
import { escapeForm } from "./text/coding.ts";
import type { Method, RequestRecord } from "./record.ts";
import { addLastingHeader, VIEWS } from "./tables.ts";
import * as fileSystem from "../../../system/files/mod.ts";
import { decodePath } from "../../../system/bytes.ts";

function write(record: RequestRecord, text: string): void {
  if (record.finalStatus === undefined) record.visit.reply.write(text);
}

function expiry(time: number | undefined): string | undefined {
  return time !== undefined && time > 0 ? formatHttpDate(time) : undefined;
}

function cookieOf(key: string, value: string, attributes: CookieAttributes): string {
  return formatCookie(escapeForm(key), escapeForm(value), attributes);
}

function describedCookie(fields: LuaTable): string {
  const required = (name: string): string => textOf(index(fields, name), `a cookie's '${name}'`);
  return cookieOf(required("key"), required("value"), {
    Secure: option(fields, "secure") === true,
    Expires: expiry(optNumber(option(fields, "expires"), 2)),
    HttpOnly: option(fields, "httponly") === true,
    Domain: textField(fields, "domain"),
    Path: textOf(option(fields, "path") ?? "/", "path"),
    SameSite: textField(fields, "samesite"),
  });
}

function addOutputFilter(record: RequestRecord, given: Value): readonly Value[] {
  const name = checkString(given, 2);
  if (!record.addFilter("output", name)) throw runtimeError(`there is no output filter '${name}'`);
  return NONE;
}

/** As in Apache, `headers_out` go with it if asked for, and then not with the final response. */
function sendInterimResponse(record: RequestRecord, withHeaders: Value): readonly Value[] {
  const { interimStatus, visit: { reply } } = record;
  if (interimStatus === undefined || !record.isHeadOpen) return NONE;
  const headers = (withHeaders === true ? VIEWS.headers_out.entries(record) : [])
    .filter(([name]) => name.toLowerCase() !== "content-type");
  if (reply.sendInterim(interimStatus, headers)) reply.removeHeaders(headers);
  return NONE;
}

export const OUTPUT_METHODS: Readonly<Record<string, Method>> = {
  puts(record, ...texts) {
    for (let i = 0; i < texts.length; i++) write(record, checkString(texts[i], i + 2));
    return NONE;
  },
  write(record, given) {
    const text = checkString(given, 2);
    write(record, text);
    return text.length;
  },
  flush: (record) => record.finalStatus === undefined && record.visit.reply.flush(),
  sendfile(record, name) {
    const path = decodePath(checkString(name, 2));
    const info = tryStat(path);
    if (!info?.isFile || record.finalStatus !== undefined) return false;
    try {
      record.visit.reply.writeFile(fileSystem.realPath(path), 0, info.size);
    } catch (thrown) {
      if (thrown instanceof Deno.errors.PermissionDenied) return false;
      throw thrown;
    }
    return info.size;
  },
  setcookie(record, key, value, secure, expires) {
    const cookie = key instanceof LuaTable
      ? describedCookie(key)
      : cookieOf(checkString(key, 2), checkString(value, 3), {
        Secure: secure === true,
        Expires: expiry(optNumber(expires, 5)),
      });
    addLastingHeader(record, "Set-Cookie", cookie);
    return NONE;
  },
  custom_response(record, status, text) {
    (record.customResponses ??= new Map()).set(checkInteger(status, 2), checkString(text, 3));
    return NONE;
  },
  /** The size and the time of `r.filename`, as in Apache's default `FileETag`. */
  make_etag(record, isWeak) {
    const info = tryStat(decodePath(record.filename ?? ""));
    if (info === undefined) return undefined;
    const parts = [info.size, info.mtime!.getTime() * 1000].map((part) => part.toString(16));
    return `${isTruthy(isWeak) && isWeak !== 0 ? "W/" : ""}"${parts.join("-")}"`;
  },
  send_interim_response: sendInterimResponse,
  add_output_filter: addOutputFilter,
  // The manual's spelling.
  addoutputfilter: addOutputFilter,
};
