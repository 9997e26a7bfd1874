/** The settings of `cgilua.session`, which are fields that a script can assign. */
import {
  first,
  type LuaTable,
  runtimeError,
  stateLocal,
  stringFind,
  tableOf,
  toNumber,
  toText,
  type Value,
} from "../../../lua/mod.ts";
import { currentHost } from "../../../modules/host.ts";
import type { CookieAttributes } from "../../../web/cookies.ts";
import { attributesIn } from "../../../modules/shared/cookie_options.ts";
import { textField } from "../../../modules/shared/objects.ts";
import { secretAttributes } from "./cookies.ts";
import { SessionRecords, USUAL_FOLDER } from "./session_records.ts";

/** Whatever `id_pattern` admits, an id must be fit for a key and a file name. */
const PLAIN_ID = /^[\w.:+=@-]{1,200}$/;
const DIGITS = /^\d+$/;

/** The module's table. Besides the settings it holds `id` and `data`. */
export const sessionTable: () => LuaTable = stateLocal(() =>
  tableOf({
    _VERSION: "2.0",
    base_dir: USUAL_FOLDER,
    id_pattern: `^${"[0-9A-F]".repeat(32)}`,
    timeout: 600,
    token_name: "cgilua_session_identification",
    token_options: tableOf({ path: "/", samesite: "Lax", httponly: true }),
  })
);

export function records(): SessionRecords {
  const timeout = toNumber(sessionTable().get("timeout"));
  if (timeout === undefined) throw runtimeError("the session timeout must be a number of seconds");
  return new SessionRecords(textField(sessionTable(), "base_dir"), timeout);
}

/** `value` as an id, if it has the form of one. */
export function validId(value: Value): string | undefined {
  const id = toText(value);
  if (id === undefined || !PLAIN_ID.test(id)) return undefined;
  if (DIGITS.test(id)) return id;
  return first(stringFind(id, sessionTable().get("id_pattern"))) === undefined ? undefined : id;
}

export function cookieName(): string {
  return textField(sessionTable(), "token_name");
}

/** What `token_options` leaves out keeps its safe default. */
export function cookieAttributes(): CookieAttributes {
  const chosen = Object.entries(attributesIn(sessionTable().get("token_options")));
  return { ...secretAttributes(), ...Object.fromEntries(chosen.filter(([, value]) => value)) };
}

export const SESSION_IN_URL = {
  name: "session_in_url",
  help: "carry CGILua's session id in URLs, not in a cookie",
};

export const HOLD_SESSION_LOCK = {
  name: "hold_session_lock",
  help: "keep a CGILua session locked after its script has closed it",
};

/** Whether the site lets session ids and login tokens travel in URLs, as they did in CGILua. */
export function allowsIdsInUrls(): boolean {
  return currentHost().site.switches[SESSION_IN_URL.name] === true;
}
