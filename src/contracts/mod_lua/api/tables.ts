/** APR's tables, whose keys ignore case. Each is a live view, so other kinds of script see changes. */
import {
  checkString,
  listOf,
  LuaTable,
  NONE,
  optString,
  tableOf,
  UserdataKind,
  type Value,
} from "../../../lua/mod.ts";
import type { Header } from "../../../web/exchange.ts";
import { requestHeader, requestHeaders, variableOf } from "../../../web/header_variables.ts";
import { checkHeader } from "../../../web/headers.ts";
import type { RequestRecord } from "./record.ts";

export interface View {
  entries(record: RequestRecord): readonly Header[];
  get(record: RequestRecord, key: string): string | undefined;
  set(record: RequestRecord, key: string, value: string | undefined): void;
}

function store<T>(map: Map<string, T>, key: string, value: T | undefined): void {
  if (value === undefined) map.delete(key);
  else map.set(key, value);
}

/** As in mod_lua, only `notes` keeps a line break. */
function oneLine(value: string | undefined): string | undefined {
  return value?.replaceAll("\n", " ");
}

const headersIn: View = {
  entries: (record) => requestHeaders(record.variables),
  get: (record, key) => requestHeader(record.variables, key),
  set: (record, key, value) => store(record.variables, variableOf(key), oneLine(value)),
};

function spellingOf({ variables }: RequestRecord, key: string): string {
  if (variables.has(key)) return key;
  return variables.keys().find((name) => name.toLowerCase() === key.toLowerCase()) ?? key;
}

const environment: View = {
  entries: (record) => [...record.variables],
  get: (record, key) => record.variables.get(spellingOf(record, key)),
  set: (record, key, value) => store(record.variables, spellingOf(record, key), oneLine(value)),
};

const notes: View = {
  entries: (record) => [...record.notes?.values() ?? []],
  get: (record, key) => record.notes?.get(key.toLowerCase())?.[1],
  set: (record, key, value) =>
    store(
      record.notes ??= new Map(),
      key.toLowerCase(),
      value === undefined ? undefined : [record.notes.get(key.toLowerCase())?.[0] ?? key, value],
    ),
};

/** Adds a header that an error page keeps, beside any of the same name. */
export function addLastingHeader(record: RequestRecord, name: string, value: string): void {
  if (!record.isHeadOpen) return;
  const { reply } = record.visit;
  reply.addHeader(name, value);
  const added = reply.headers.at(-1);
  if (added?.[0] === name) (record.lastingHeaders ??= new Set()).add(added);
}

function isType(name: string): boolean {
  return name.toLowerCase() === "content-type";
}

/** As in Apache, `r.content_type` beats the header, whichever is set first. */
function listType(record: RequestRecord, name: string, value: string | undefined): void {
  const { contentType, visit: { reply } } = record;
  record.listedType = value === undefined ? undefined : [name, value];
  if (contentType !== undefined) return;
  reply.removeHeader(name);
  if (value === undefined) return;
  reply.addHeader(name, value);
  record.listedType = reply.headers.at(-1);
}

/** The reply's headers are one list, which `headers_out` and `err_headers_out` divide. */
function replyHeaders(isLasting: boolean): View {
  const entries = ({ visit, lastingHeaders, listedType }: RequestRecord): Header[] => [
    ...visit.reply.headers.filter((header) =>
      !isType(header[0]) && (lastingHeaders?.has(header) ?? false) === isLasting
    ),
    ...isLasting || listedType === undefined ? [] : [listedType],
  ];
  const named = (record: RequestRecord, key: string): Header[] =>
    entries(record).filter(([name]) => name.toLowerCase() === key.toLowerCase());
  return {
    entries,
    get: (record, key) => named(record, key)[0]?.[1],
    set(record, key, value): void {
      if (!record.isHeadOpen) return;
      checkHeader(key, value ?? "");
      if (isType(key)) return listType(record, key, value);
      const { reply } = record.visit;
      const replaced = named(record, key);
      reply.removeHeaders(replaced);
      if (value === undefined) return;
      const name = replaced[0]?.[0] ?? key;
      if (isLasting) addLastingHeader(record, name, value);
      else reply.addHeader(name, value);
    },
  };
}

export const VIEWS = {
  headers_in: headersIn,
  headers_out: replyHeaders(false),
  err_headers_out: replyHeaders(true),
  subprocess_env: environment,
  notes,
};

function get(self: Value, key: Value): Value {
  const { view, record } = TABLE.check(self, 1);
  return view.get(record.checkCurrent(), checkString(key, 2));
}

function set(self: Value, key: Value, value: Value): readonly Value[] {
  const { view, record } = TABLE.check(self, 1);
  view.set(record.checkCurrent(), checkString(key, 2), optString(value, 3));
  return NONE;
}

const TABLE: UserdataKind<{ view: View; record: RequestRecord }> = new UserdataKind(
  "Apr.Table",
  () => ({ __index: get, __newindex: set }),
);

/** The `apr_table` package. */
export function openAprTable(): LuaTable {
  return tableOf({ get, set });
}

export function tableObject(view: View, record: RequestRecord): Value {
  return TABLE.create({ view, record });
}

/** The two tables that mod_lua makes of pairs: one value for each name, and a list of them all. */
export function pairTables(pairs: readonly Header[], winner: "first" | "last"): LuaTable[] {
  const [single, lists] = [new LuaTable(), new LuaTable()];
  for (const [name, value] of pairs) {
    const list = lists.get(name) as LuaTable | undefined;
    if (list === undefined) lists.set(name, listOf([value]));
    else list.push(value);
    if (list === undefined || winner === "last") single.set(name, value);
  }
  return [single, lists];
}
