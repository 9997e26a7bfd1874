/** The members of `r` that are about the server: each is true of this one, or raises. */
import { resolve } from "node:path";
import {
  checkNumber,
  checkString,
  decodeUtf8,
  encodeUtf8,
  type LuaFunction,
  NONE,
  optString,
  runtimeError,
  tableOf,
  typeError,
} from "../../../lua/mod.ts";
import type { SharedStore, SharedValue } from "../../../web/exchange.ts";
import { hostOf } from "../../../web/origin.ts";
import { sleep } from "../../../modules/shared/clock.ts";
import { parseMailDate } from "./dates.ts";
import type { Method, RequestRecord } from "./record.ts";
import { matchesGlob } from "./regex.ts";

export function unavailable(name: string): never {
  throw runtimeError(`r.${name} is not available outside Apache`);
}

/** Under CGI a server is one process, and lasts for one request. */
const ownValues = new Map<string, SharedValue | undefined>();

function sharedValues({ visit }: RequestRecord): SharedStore {
  return visit.request.shared ?? ownValues;
}

export const SERVER_METHODS: Readonly<Record<string, Method>> = {
  ivm_get: (record, key) => sharedValues(record).get(checkString(key, 2)) ?? NONE,
  ivm_set(record, key, value) {
    if (typeof value === "object" || typeof value === "function" || typeof value === "bigint") {
      throw typeError(value, 3, "string, number or boolean");
    }
    sharedValues(record).set(checkString(key, 2), value);
    return NONE;
  },
  clock: () => Number(Temporal.Now.instant().epochNanoseconds / 1000n),
  construct_url: ({ origin }, path) =>
    `${origin.scheme}://${hostOf(origin)}${checkString(path, 2)}`,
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
  server_info: ({ visit }) =>
    tableOf({
      server_executable: encodeUtf8(Deno.execPath()),
      server_root: encodeUtf8(visit.settings.root),
    }),
};

const APACHE_ONLY = [
  ...["activeconfig", "config", "exists_config_define", "loaded_modules", "module_info"],
  ...["mpm_query", "scoreboard_process", "scoreboard_worker", "send_interim_response"],
  ...["set_keepalive", "state_query"],
];

/** These take no `self`, as in `r.usleep(1000)`. */
export const PLAIN_FUNCTIONS: Readonly<Record<string, LuaFunction>> = {
  usleep(microseconds) {
    sleep(checkNumber(microseconds, 1) / 1000);
    return NONE;
  },
  strcmp_match: (text, glob, ignoresCase) =>
    matchesGlob(checkString(text, 1), checkString(glob, 2), ignoresCase === true),
  date_parse_rfc: (text) => parseMailDate(checkString(text, 1)) ?? NONE,
  ...Object.fromEntries(APACHE_ONLY.map((name) => [name, () => unavailable(name)])),
};
