/** `SAPI`, the server as CGILua sees it, and CGILua's functions for headers and output. */
import {
  call,
  checkString,
  currentState,
  fieldReader,
  isTruthy,
  library,
  type LuaFunction,
  LuaTable,
  NONE,
  optInteger,
  type Results,
  stateLocal,
  tableOf,
  tostring,
  type Value,
} from "../../../lua/mod.ts";
import { PIECE_BYTES } from "../../../web/bodies/body.ts";
import { checkHeader } from "../../../web/headers.ts";
import { currentHost, currentVisit, type Visit } from "../../../modules/host.ts";

const REMEDY = "send each further header with cgilua.header(name, value)";

/** How much of each request's body `getpostdata` has given. */
const bodyOffsets = new WeakMap<Visit, number>();

export function serverVariable(name: string): string {
  const { variables } = currentVisit("cgilua.servervariable").request;
  // CGILua's launchers name the script in both.
  return variables.get(name) ||
    (name === "PATH_TRANSLATED" ? serverVariable("SCRIPT_FILENAME") : "");
}

export function setContentType(type: string): Results {
  checkHeader("Content-Type", type, REMEDY);
  currentVisit("a header").reply.setHeader("Content-Type", type);
  return NONE;
}

export function redirectTo(url: string): Results {
  const { reply } = currentVisit("a redirection");
  checkHeader("Location", url, REMEDY);
  reply.setHeader("Location", url);
  reply.setStatus(302);
  return NONE;
}

function getpostdata(count: Value): Results {
  const visit = currentVisit("SAPI.Request.getpostdata");
  const offset = bodyOffsets.get(visit) ?? 0;
  const piece = visit.request.body.read(offset, Math.max(optInteger(count, 1) ?? PIECE_BYTES, 0));
  bodyOffsets.set(visit, offset + piece.length);
  return piece === "" ? undefined : piece;
}

function header(name: Value, value: Value): Results {
  const { reply } = currentVisit("a header");
  for (const item of value instanceof LuaTable ? value.toArray() : [value]) {
    const line = [checkString(name, 1), checkString(item, 2)] as const;
    checkHeader(...line, REMEDY);
    reply.addHeader(...line);
  }
  return NONE;
}

function errorlog(message: Value): Results {
  const text = checkString(message, 1);
  const { visit } = currentHost();
  if (visit === undefined) currentState().stdio.writeError(text);
  else visit.log(text);
  return NONE;
}

/** Flattens tables, skips false, and stops at nil. */
export function writeAll(output: { write(text: string): void }, values: readonly Value[]): void {
  for (const value of values) {
    if (typeof value === "string") output.write(value);
    else if (value === undefined) return;
    else if (value instanceof LuaTable) writeAll(output, value.toArray());
    else if (isTruthy(value)) output.write(tostring(value));
  }
}

function write(...values: Value[]): Results {
  writeAll(currentHost().visit?.reply ?? currentState().stdio, values);
  return NONE;
}

function setstatus(status: Value): Results {
  currentVisit("cgilua.setstatus").reply.setStatus(checkString(status, 1));
  return NONE;
}

const servervariable: LuaFunction = (name) => serverVariable(checkString(name, 1));

const INFO = { _DESCRIPTION: "Moongate's SAPI", _VERSION: "WSAPI SAPI 1.0", ispersistent: false };
const REQUEST = { getpostdata, servervariable };
const RESPONSE: Readonly<Record<string, LuaFunction>> = {
  contenttype: (type) => setContentType(checkString(type, 1)),
  errorlog,
  header,
  redirect: (url) => redirectTo(checkString(url, 1)),
  write,
};

/** `SAPI.Response`, which CGILua 6 calls `cgilua.Response`. */
export const openResponse: () => LuaTable = stateLocal(library(RESPONSE));

export function openSapi(): LuaTable {
  return tableOf({ Info: tableOf(INFO), Request: tableOf(REQUEST), Response: openResponse() });
}

const writerOf = fieldReader("write");

/** Scripts capture their output by replacing `SAPI.Response.write`. */
export function put(...values: Value[]): Results {
  const writer = writerOf(openResponse());
  return writer === write ? write(...values) : call(writer, ...values);
}

export const OUTPUT_FUNCTIONS: Readonly<Record<string, LuaFunction>> = {
  contentheader: (type, subtype) =>
    setContentType(`${checkString(type, 1)}/${checkString(subtype, 2)}`),
  errorlog,
  header,
  htmlheader: () => setContentType("text/html"),
  print: (...values) => put(`${values.map((value) => tostring(value)).join("\t")}\n`),
  put,
  servervariable,
  setstatus,
};
