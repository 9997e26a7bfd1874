/** The members of `r` that are about the server: each is true of this one, or raises. */
import { resolve } from "node:path";
import {
  checkNumber,
  checkString,
  decodeUtf8,
  doubleOf,
  encodeUtf8,
  float,
  isNumber,
  NONE,
  optString,
  runtimeError,
  tableOf,
  typeError,
} from "../../../../lua/mod.ts";
import { hostOf } from "../../../../web/origin.ts";
import { sleep } from "../../../../modules/shared/clock.ts";
import { parseMailDate } from "../text/dates.ts";
import { loadedModules, moduleInfo } from "./modules.ts";
import type { Method, RequestRecord } from "../record.ts";
import { matchesGlob } from "../../../../apache/patterns.ts";
import { queryMpm, queryState, scoreboardProcess, scoreboardWorker } from "./scoreboard.ts";
import { prefixed } from "../../../shared/path_prefix.ts";

export function unavailable(name: string): never {
  throw runtimeError(`r.${name} is not available outside Apache`);
}

/** When the program's file was written, in the form of C's `__DATE__ " " __TIME__`. */
export function buildDate(): string {
  const path = import.meta.filename ?? Deno.execPath();
  const [, day, month, year, time] = Deno.statSync(path).mtime!.toUTCString().split(" ");
  return `${month} ${day!.replace(/^0/, " ")} ${year} ${time}`;
}

/** Behind a web server the connection is not ours to keep. */
function keepsConnection({ visit: { request, reply }, variables }: RequestRecord): boolean {
  const wishes = `${variables.get("HTTP_CONNECTION")},${reply.header("Connection")}`;
  return request.launcher === "http" && !/\bclose\b/i.test(wishes) &&
    (variables.get("SERVER_PROTOCOL") !== "HTTP/1.0" || /\bkeep-alive\b/i.test(wishes));
}

export const SERVER_METHODS: Readonly<Record<string, Method>> = {
  // Apache keeps a number as a double, so from Lua 5.3 on an integer comes back as a float.
  ivm_get({ visit }, key) {
    const value = visit.request.shared!.get(checkString(key, 2));
    return typeof value === "number" ? float(value) : value ?? NONE;
  },
  ivm_set({ visit }, key, given) {
    const value = isNumber(given) ? doubleOf(given) : given;
    if (typeof value === "object" || typeof value === "function") {
      throw typeError(value, 3, "string, number or boolean");
    }
    visit.request.shared!.set(checkString(key, 2), value);
    return NONE;
  },
  config: (record) => record.configTree(false),
  activeconfig: (record) => record.configTree(true),
  scoreboard_process: scoreboardProcess,
  scoreboard_worker: scoreboardWorker,
  set_keepalive: keepsConnection,
  construct_url: ({ origin }, path) =>
    `${origin.scheme}://${hostOf(origin)}${prefixed(checkString(path, 2))}`,
  get_server_name_for_url: ({ origin }) => origin.name,
  ssl_var_lookup: (record, name) => record.variable(checkString(name, 2).toUpperCase()) ?? "",
  set_document_root(record, root) {
    record.documentRoot = checkString(root, 2);
    return NONE;
  },
  set_context_info(record, prefix, root) {
    record.context = { prefix: checkString(prefix, 2), root: checkString(root, 3) };
    return NONE;
  },
  runtime_dir_relative({ visit: { settings: { data } } }, name) {
    Deno.mkdirSync(data, { recursive: true, mode: 0o700 });
    return encodeUtf8(resolve(data, decodeUtf8(optString(name, 2) ?? ".")));
  },
};

/** Scripts call these with a dot, as in `r.usleep(1000)`, or with a colon. */
export const PLAIN_FUNCTIONS: Readonly<Record<string, Method>> = {
  clock: () => float(Number(Temporal.Now.instant().epochNanoseconds / 1000n)),
  usleep(_, microseconds) {
    sleep(checkNumber(microseconds, 1) / 1000);
    return NONE;
  },
  strcmp_match: (_, text, glob, ignoresCase) =>
    matchesGlob(checkString(text, 1), checkString(glob, 2), ignoresCase === true),
  date_parse_rfc(_, text) {
    const time = parseMailDate(checkString(text, 1));
    return time === undefined ? NONE : float(time);
  },
  exists_config_define: ({ settings: { defines = [] } }, name) =>
    defines.includes(checkString(name, 1)),
  loaded_modules: loadedModules,
  module_info: (_, name) => moduleInfo(name),
  mpm_query: queryMpm,
  state_query: queryState,
  server_info: ({ visit }) =>
    tableOf({
      server_executable: encodeUtf8(Deno.execPath()),
      server_root: encodeUtf8(visit.settings.root),
      server_mpm: "prefork",
    }),
};
