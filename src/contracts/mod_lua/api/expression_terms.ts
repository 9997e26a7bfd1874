/** The variables, functions and operators of Apache's expressions. */
import { lowerAscii, replaceEach } from "../../../system/text/replace.ts";
import { formatDate, toText } from "../../../lua/mod.ts";
import { percentDecode } from "../../../web/url.ts";
import { md5Hex, sha1 } from "../../../modules/shared/digests.ts";
import { statOf } from "../../../modules/shared/paths.ts";
import { decodeBase64, escapePath } from "./text/coding.ts";
import { GETTERS } from "./fields.ts";
import { networkTest } from "../../../web/networks.ts";
import type { RequestRecord } from "./record.ts";
import { matchesGlob } from "./text/regex.ts";
import { type View, VIEWS } from "./tables.ts";

export type Text = (record: RequestRecord) => string;
type WithText<Result> = (record: RequestRecord, text: string) => Result;

/** The variables that are fields of `r`. */
const FIELDS: Readonly<Record<string, string>> = {
  CONTENT_TYPE: "content_type",
  CONTEXT_DOCUMENT_ROOT: "context_document_root",
  CONTEXT_PREFIX: "context_prefix",
  DOCUMENT_ROOT: "document_root",
  DOCUMENT_URI: "uri",
  HANDLER: "handler",
  REMOTE_USER: "user",
  REQUEST_FILENAME: "filename",
  REQUEST_LOG_ID: "log_id",
  REQUEST_STATUS: "status",
  REQUEST_URI: "uri",
  SCRIPT_FILENAME: "filename",
  SERVER_NAME: "server_name",
  SERVER_PORT: "port",
  THE_REQUEST: "the_request",
};
const TIMES: Readonly<Record<string, string>> = {
  TIME: "%Y%m%d%H%M%S",
  TIME_YEAR: "%Y",
  TIME_MON: "%m",
  TIME_DAY: "%d",
  TIME_HOUR: "%H",
  TIME_MIN: "%M",
  TIME_SEC: "%S",
  TIME_WDAY: "%w",
};
const AS_IN_CGI =
  /^(HTTP_\w+|SSL_\w+|AUTH_TYPE|PATH_INFO|QUERY_STRING|REMOTE_(ADDR|PORT)|REQUEST_METHOD|SERVER_(PROTOCOL|SOFTWARE))$/;

export function variableNamed(name: string): Text {
  if (Object.hasOwn(FIELDS, name)) return (r) => toText(GETTERS[FIELDS[name]!]!(r)) ?? "";
  if (Object.hasOwn(TIMES, name)) return () => formatDate(TIMES[name]!);
  if (name === "HTTPS") return (r) => r.isHttps ? "on" : "off";
  if (name === "REQUEST_SCHEME") return (r) => r.isHttps ? "https" : "http";
  if (AS_IN_CGI.test(name)) return (r) => r.variable(name) ?? "";
  throw new SyntaxError(`unknown variable '${name}'`);
}

function lookUpIn(...views: View[]): WithText<string> {
  return (r, key) => views.map((view) => view.get(r, key)).find(Boolean) ?? "";
}

export const FUNCTIONS: Readonly<Record<string, WithText<string>>> = {
  req: lookUpIn(VIEWS.headers_in),
  req_novary: lookUpIn(VIEWS.headers_in),
  http: lookUpIn(VIEWS.headers_in),
  resp: lookUpIn(VIEWS.headers_out, VIEWS.err_headers_out),
  note: lookUpIn(VIEWS.notes),
  reqenv: lookUpIn(VIEWS.subprocess_env),
  env: lookUpIn(VIEWS.notes, VIEWS.subprocess_env),
  tolower: (_, text) => lowerAscii(text),
  toupper: (_, text) => replaceEach(text, /[a-z]+/g, (letters) => letters.toUpperCase()),
  escape: (_, text) => escapePath(text),
  unescape: (_, text) => text.split(/(%2f)/i).map((s, i) => i % 2 ? s : percentDecode(s)).join(""),
  base64: (_, text) => btoa(text),
  unbase64: (_, text) => decodeBase64(text),
  md5: (_, text) => md5Hex(text),
  sha1: (_, text) => sha1(text, "hex"),
  filesize: (_, path) => String(statOf(path)?.size ?? 0),
};

export const UNARY_TESTS: Readonly<Record<string, WithText<boolean>>> = {
  "-n": (_, text) => text !== "",
  "-z": (_, text) => text === "",
  "-T": (_, text) => !/^(|0|off|false|no)$/i.test(text),
  "-R": (r, network) => networkTest(network)(r.variable("REMOTE_ADDR")),
  "-e": (_, path) => statOf(path) !== undefined,
  "-d": (_, path) => statOf(path)?.isDirectory ?? false,
  "-f": (_, path) => statOf(path)?.isFile ?? false,
  "-s": (_, path) => (statOf(path)?.size ?? 0) > 0,
};

function difference(left: string, right: string): number {
  return (parseInt(left, 10) || 0) - (parseInt(right, 10) || 0);
}

export const BINARY_TESTS: Readonly<Record<string, (left: string, right: string) => boolean>> = {
  "=": (left, right) => left === right,
  "==": (left, right) => left === right,
  "!=": (left, right) => left !== right,
  "<": (left, right) => left < right,
  "<=": (left, right) => left <= right,
  ">": (left, right) => left > right,
  ">=": (left, right) => left >= right,
  eq: (left, right) => difference(left, right) === 0,
  ne: (left, right) => difference(left, right) !== 0,
  lt: (left, right) => difference(left, right) < 0,
  le: (left, right) => difference(left, right) <= 0,
  gt: (left, right) => difference(left, right) > 0,
  ge: (left, right) => difference(left, right) >= 0,
  ipmatch: (address, network) => networkTest(network)(address),
  strmatch: (text, glob) => matchesGlob(text, glob, false),
  strcmatch: (text, glob) => matchesGlob(text, glob, true),
  fnmatch: (text, glob) => matchesGlob(text, glob, false, "[^/]"),
};
