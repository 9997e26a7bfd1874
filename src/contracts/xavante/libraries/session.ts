/** `xavante.session`: a table for each visitor, found again by a cookie. */
import {
  argumentError,
  checkNumber,
  checkTable,
  type Coroutine,
  LuaTable,
  NONE,
  optString,
  stateLocal,
  tableOf,
  type Value,
} from "../../../lua/mod.ts";
import { option } from "../../../modules/shared/objects.ts";
import { canSetCookies, deleteCookie, getCookie, pendingCookie, setCookie } from "./cookies.ts";
import { SessionStore } from "./session_store.ts";

const DEFAULT_NAME = "XVTE_SESS";

interface Session {
  readonly name: string;
  readonly data: LuaTable;
  /** Where this visitor is in a coroWeb handler. */
  flow?: Coroutine;
}

export const sessions: () => SessionStore<Session> = stateLocal(() => new SessionStore());

function cookieName(name: string): string {
  return `${name}_SID`;
}

function cookieOptions(req: LuaTable, expires?: number): LuaTable {
  const secure = option(option(req, "parsed_url"), "scheme") === "https";
  return tableOf({ expires, path: "/", secure, HttpOnly: true, SameSite: "Lax" });
}

/** The id of the visitor's live session of this name. No other id is ever used. */
function knownId(req: LuaTable, res: LuaTable, name: string): string | undefined {
  const id = pendingCookie(res, cookieName(name)) ?? getCookie(req, cookieName(name))?.[0];
  return id !== undefined && sessions().get(id)?.name === name ? id : undefined;
}

/** `weight` is how many sessions this one counts for. */
export function openSession(req: LuaTable, res: LuaTable, name: string, weight = 1): Session {
  const store = sessions();
  const known = knownId(req, res, name);
  const session = (known && store.get(known)) || { name, data: new LuaTable() };
  if (known !== undefined && pendingCookie(res, cookieName(name)) === undefined) {
    store.renew(known, weight);
  }
  if (known === undefined || canSetCookies(res)) {
    const options = cookieOptions(req, Date.now() / 1000 + store.maxIdleSeconds);
    setCookie(res, cookieName(name), known ?? store.add(session, weight), options);
  }
  return session;
}

export function closeSession(req: LuaTable, res: LuaTable, name: string): void {
  const id = knownId(req, res, name);
  if (id !== undefined) sessions().delete(id);
  if (canSetCookies(res)) deleteCookie(res, cookieName(name), cookieOptions(req));
}

function checkArguments(req: Value, res: Value, name: Value): [LuaTable, LuaTable, string] {
  return [checkTable(req, 1), checkTable(res, 2), optString(name, 3) ?? DEFAULT_NAME];
}

export function openSessionLibrary(): LuaTable {
  return tableOf({
    open: (req, res, name) => openSession(...checkArguments(req, res, name)).data,
    close(req, res, name) {
      closeSession(...checkArguments(req, res, name));
      return NONE;
    },
    set_max_age(given) {
      const seconds = checkNumber(given, 1);
      if (!(seconds > 0)) throw argumentError(1, "the seconds must be above 0");
      sessions().maxIdleSeconds = seconds;
      return NONE;
    },
  });
}
