/**
 * `cgilua.session`, with both of its APIs. In the older one (`open`, `close`) every visitor has a
 * session; in the newer one (`try_open`, `persist`) there is none until `new` makes it.
 */
import { decodePath } from "../../../system/bytes.ts";
import * as files from "../../../system/files/mod.ts";
import {
  call,
  checkString,
  checkTable,
  currentState,
  describeSystemError,
  fill,
  first,
  isNumber,
  type LuaFunction,
  LuaTable,
  NONE,
  optTable,
  type Results,
  runtimeError,
  stateLocal,
  toNumber,
  type Value,
} from "../../../lua/mod.ts";
import { currentHost, currentVisit } from "../../../modules/host.ts";
import { copyInto } from "../../../modules/shared/objects.ts";
import { randomDigits, randomHex } from "../../../modules/shared/random_ids.ts";
import { sweepSessions } from "../../../modules/shelve/sessions.ts";
import { overridingRedirection } from "../functions/errors.ts";
import { serverVariable } from "../functions/sapi.ts";
import { callCgilua, cgiluaTable } from "../api.ts";
import { deleteCookie, getCookie, setCookie } from "./cookies.ts";
import { queryField, requestLocal, setQueryField } from "./request.ts";
import { encodeSession } from "./session_format.ts";
import { unlockSessions } from "./session_records.ts";
import {
  allowsIdsInUrls,
  cookieAttributes,
  cookieName,
  HOLD_SESSION_LOCK,
  records,
  sessionTable,
  validId,
} from "./session_settings.ts";

const URL_PARAMETER = "cgilua session identification";
const INVALID_ID: readonly Value[] = [undefined, "Invalid session identification"];
const MAX_ID_ATTEMPTS = 100;

/** The APIs disagree on `new` and `destroy`, so we note which one the script has used. */
const script = stateLocal((): { api?: "older" | "newer"; generator?: Value } => ({}));

interface Progress {
  enabled?: boolean;
  opened?: boolean;
  /** The id that the visitor holds, or will once this response arrives. */
  announced?: string;
  /** The id of the stored session that the visitor came with. */
  resumed?: string;
  /** Once the script has closed the session: its data at that moment, and whether it was stored. */
  closed?: { readonly encoded: string; readonly wasStored: boolean };
}

const progress = requestLocal((): Progress => {
  const table = sessionTable();
  currentHost().onRequestEnd(() => fill(table, { id: undefined, data: undefined }));
  const state = currentState();
  currentHost().visit?.delivery?.beforeSending((isLast) => state.run(() => beforeSending(isLast)));
  return {};
});

function currentId(): string | undefined {
  return validId(sessionTable().get("id"));
}

function setCurrent(id: string | undefined, data: LuaTable | undefined): void {
  progress().closed = undefined;
  fill(sessionTable(), { id, data });
}

function travelsInUrl(): boolean {
  return script().api === "older" && allowsIdsInUrls();
}

function announce(id: string): void {
  if (progress().announced === id || travelsInUrl() || currentHost().visit === undefined) return;
  setCookie(cookieName(), id, cookieAttributes());
  progress().announced = id;
}

function freshId(): string {
  const { api, generator: own } = script();
  if (own === undefined && api === "older") return randomDigits();
  const generator = own ?? sessionTable().get("new_id");
  if (generator === randomHex) return randomHex();
  for (let attempt = 0; attempt < MAX_ID_ATTEMPTS; attempt++) {
    const id = validId(first(call(generator)));
    if (id === undefined) throw runtimeError("a session id must be digits or match 'id_pattern'");
    if (!records().exists(id)) return id;
  }
  throw runtimeError(`the session id generator gave ${MAX_ID_ATTEMPTS} ids that are all in use`);
}

/** Continues the session that the visitor names. An id that we do not know is never taken up. */
function resume(presented: Value): boolean {
  const id = validId(presented);
  const data = id === undefined ? undefined : records().load(id);
  if (data === undefined) return false;
  setCurrent(id, data);
  progress().announced = progress().resumed = id;
  return true;
}

/** Moves a session that began under CGILua, whose id could be guessed, to a new id. */
function takeOverFile(presented: Value): boolean {
  const id = validId(presented);
  if (id === undefined) return false;
  const data = records().loadFile(id);
  if (data === undefined) return false;
  setCurrent(freshId(), data);
  save();
  records().remove(id);
  return true;
}

function addIdToLinks(): void {
  const cgilua = cgiluaTable();
  const mkurlpath = cgilua.get("mkurlpath");
  cgilua.setField("mkurlpath", (path, given) => {
    const fields = copyInto(new LuaTable(), optTable(given, 2));
    fields.set(URL_PARAMETER, currentId());
    return call(mkurlpath, path, fields);
  });
  currentHost().onRequestEnd(() => cgilua.setField("mkurlpath", mkurlpath));
}

/** Locks a closed session again, with what other requests have stored. False if it has ended. */
function reopen(): boolean {
  const id = currentId();
  if (!progress().closed!.wasStored) progress().closed = undefined;
  else if (!resume(id)) setCurrent(undefined, undefined);
  return currentId() !== undefined;
}

function open(): Results {
  if (progress().closed !== undefined) {
    if (!reopen()) setCurrent(freshId(), new LuaTable());
    return NONE;
  }
  if (progress().opened) return NONE;
  progress().opened = true;
  script().api = "older";
  const inUrl = queryField(URL_PARAMETER);
  setQueryField(URL_PARAMETER, undefined);
  if (travelsInUrl()) addIdToLinks();
  const found = travelsInUrl()
    ? resume(inUrl)
    : resume(getCookie(cookieName())) || takeOverFile(inUrl);
  if (!found) setCurrent(freshId(), new LuaTable());
  return NONE;
}

function tryOpen(): boolean {
  script().api = "newer";
  if (progress().closed !== undefined) return reopen();
  return currentId() !== undefined || resume(getCookie(cookieName()));
}

function forceOpen(given: Value): boolean {
  const id = validId(given);
  if (id === undefined) return false;
  script().api = "newer";
  setCurrent(id, records().load(id));
  announce(id);
  return true;
}

/** A session that has never held anything costs no record and no cookie. */
function save(): Results {
  const id = currentId();
  const data = sessionTable().get("data");
  if (id === undefined || !(data instanceof LuaTable)) return NONE;
  if (data.advance(0) === 0 && progress().announced !== id) return NONE;
  const { closed } = progress();
  // Other requests may have changed a closed session, or ended it, and that must not be undone.
  if (closed?.encoded === encodeSession(data)) return NONE;
  if (closed?.wasStored && !records().exists(id)) return NONE;
  records().save(id, data);
  announce(id);
  if (closed !== undefined) progress().closed = { encoded: encodeSession(data), wasStored: true };
  return NONE;
}

/** Saves the session and frees its lock, so that the visitor's other requests need not wait. */
function close(): Results {
  save();
  if (currentHost().site.switches[HOLD_SESSION_LOCK.name]) return NONE;
  const [id, data] = [currentId(), sessionTable().get("data")];
  if (id !== undefined && data instanceof LuaTable) {
    progress().closed ??= { encoded: encodeSession(data), wasStored: records().exists(id) };
  }
  unlockSessions();
  return NONE;
}

/** The cookie must leave with the headers, and the visitor's next request must find the data. */
function beforeSending(isLast: boolean): void {
  const id = currentId();
  if (isLast) close();
  else if (id !== undefined && !currentVisit("A session").reply.started) announce(id);
}

function enableWith(start: () => unknown): LuaFunction {
  return () => {
    if (progress().enabled) return NONE;
    progress().enabled = true;
    start();
    callCgilua("addclosefunction", overridingRedirection(save));
    return NONE;
  };
}

/** In the older API the script can go on storing data, and that goes under a new id. */
function destroy(): Results {
  const id = currentId();
  if (id !== undefined) records().remove(id);
  if (script().api === "older") setCurrent(freshId(), new LuaTable());
  else setCurrent(undefined, undefined);
  return NONE;
}

function logout(): Results {
  destroy();
  deleteCookie(cookieName(), cookieAttributes());
  return NONE;
}

function create(): string {
  const id = freshId();
  if (script().api === "older") return id;
  if (script().api === "newer") destroy();
  const data = new LuaTable();
  setCurrent(id, data);
  records().save(id, data);
  announce(id);
  return id;
}

/** A function whose first argument is an id, by default the current one. */
function withId(action: (id: string, argument: Value) => Results | void): LuaFunction {
  return (given, argument) => {
    const id = validId(given ?? currentId());
    return id === undefined ? INVALID_ID : action(id, argument) ?? NONE;
  };
}

function setSessionDir(path: Value): Results {
  const folder = checkString(path, 1).replace(/(?<=.)[/\\]$/, "");
  try {
    files.mkdir(decodePath(folder), { recursive: true, mode: 0o700 });
  } catch (error) {
    throw runtimeError(
      `cannot make the session folder ${folder}: ${describeSystemError(error)[0]}`,
    );
  }
  sessionTable().setField("base_dir", folder);
  script().api ??= "older";
  return NONE;
}

const FUNCTIONS: Readonly<Record<string, LuaFunction>> = {
  check_id: (id) => validId(id) !== undefined,
  cleanup() {
    sweepSessions();
    return NONE;
  },
  close,
  delete: withId((id) => records().remove(id)),
  destroy,
  enable: enableWith(tryOpen),
  enablesession: enableWith(open),
  filename: withId((id) => records().fileName(id)),
  find_file: withId((id) => records().exists(id)),
  force_open: forceOpen,
  load: withId((id) => records().load(id) ?? [undefined, "No such session, or it has expired"]),
  logout,
  new: create,
  new_id: randomHex,
  open,
  persist: close,
  save: withId((id, data) => records().save(id, checkTable(data ?? sessionTable().get("data"), 2))),
  setidgenerator(generator) {
    if (typeof generator === "function") script().generator = generator;
    return NONE;
  },
  setsessiondir: setSessionDir,
  setsessiontimeout(seconds) {
    if (isNumber(seconds)) sessionTable().setField("timeout", seconds);
    return NONE;
  },
  try_open: tryOpen,
};

/** The data of the session that the visitor came with, in either API, whether or not it is open. */
export function resumeSession(): LuaTable | undefined {
  const inUrl = new URLSearchParams(serverVariable("QUERY_STRING")).get(URL_PARAMETER) ?? undefined;
  if (progress().closed !== undefined) reopen();
  else if (currentId() === undefined && !(allowsIdsInUrls() && resume(inUrl))) {
    resume(getCookie(cookieName()));
  }
  const [id, data] = [currentId(), sessionTable().get("data")];
  return id !== undefined && id === progress().resumed && data instanceof LuaTable
    ? data
    : undefined;
}

/** Follows `resumeSession`. Without `data`, the session ends. */
export function replaceSession(data: LuaTable | undefined): void {
  if (data === undefined) return void destroy();
  // A page may have chosen a longer lifetime than `config.lua` tells of.
  const left = records().secondsLeft(currentId()!);
  fill(sessionTable(), { data, timeout: Math.max(left, toNumber(sessionTable().get("timeout"))!) });
  save();
}

export function openSession(): LuaTable {
  return fill(sessionTable(), FUNCTIONS);
}
