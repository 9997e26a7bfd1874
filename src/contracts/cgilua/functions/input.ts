/** `cgilua.POST`, `cgilua.QUERY`, and the `cgi` of CGILua 5.0 that holds both. */
import {
  checkNumber,
  listOf,
  type LuaFunction,
  LuaTable,
  NONE,
  type Results,
  tableOf,
} from "../../../lua/mod.ts";
import { readWhole } from "../../../web/bodies/body.ts";
import type { GatewayRequest } from "../../../web/exchange.ts";
import { parseForm, type Upload } from "../../../web/forms/form.ts";
import { mediaType } from "../../../web/headers.ts";
import { HttpError } from "../../../web/http_error.ts";
import { MAX_TEXT_BYTES } from "../../../web/forms/limits.ts";
import { parseQuery } from "../../../web/forms/query.ts";
import { keplerDecode } from "../../shared/url_coding.ts";
import { contextOf } from "../context.ts";
import { spoolToFile } from "./temporary_files.ts";
import { insertField } from "./urlcode.ts";

const TEXT_TYPE = /^text\/|[/+](json|xml)$/;

export interface Input {
  readonly post: LuaTable;
  readonly query: LuaTable;
  readonly both: LuaTable;
}

export function checkSize(what: string, size: number, limit: number): void {
  if (size > limit) throw new HttpError(413, `${what} has ${size} bytes, and ${limit} are allowed`);
}

function uploadTable({ filename, headers, content }: Upload): LuaTable {
  checkSize("An uploaded file", content.length, contextOf().maxFileSize);
  const table = tableOf({ file: spoolToFile(content), filename, filesize: content.length });
  // A part's headers are the visitor's to choose, and must not pass for these three fields.
  for (const [name, value] of headers) table.set(name, table.get(name) ?? value);
  return table;
}

function readPost({ variables, body }: GatewayRequest): LuaTable {
  const post = new LuaTable();
  const method = variables.get("REQUEST_METHOD");
  if (body.length === 0) return post;
  if (method === "PUT" || method === "PATCH") {
    // Scripts read other bodies of these methods themselves, so none is refused.
    const fits = body.length <= Math.min(contextOf().maxInput, MAX_TEXT_BYTES);
    const isText = TEXT_TYPE.test(mediaType(variables.get("CONTENT_TYPE") ?? ""));
    if (fits && isText) post.push(readWhole(body));
  }
  if (method !== "POST") return post;
  checkSize("The request's body", body.length, contextOf().maxInput);
  const fields = parseForm(body, variables.get("CONTENT_TYPE") ?? "", keplerDecode);
  if (fields === undefined) {
    checkSize("The request's body", body.length, MAX_TEXT_BYTES);
    post.push(readWhole(body));
  }
  for (const [name, value] of fields ?? []) {
    insertField(post, name, typeof value === "string" ? value : uploadTable(value));
  }
  return post;
}

/** Throws an `HttpError` if a form is malformed or too large. */
export function readInput(request: GatewayRequest): Input {
  const post = readPost(request);
  const query = new LuaTable();
  const both = new LuaTable();
  for (let cursor = post.advance(0); cursor !== 0; cursor = post.advance(cursor)) {
    const value = post.valueAt(cursor);
    // A list is copied, since the query may add to it.
    const isList = value instanceof LuaTable && value.get("file") === undefined;
    both.set(post.keyAt(cursor), isList ? listOf(value.toArray()) : value);
  }
  const queryString = request.variables.get("QUERY_STRING") ?? "";
  for (const [name, value] of parseQuery(queryString, keplerDecode)) {
    insertField(query, name, value);
    insertField(both, name, value);
  }
  return { post, query, both };
}

/** Stands in for input that was refused, and raises the refusal when it is looked at. */
export function refusedInput(refusal: HttpError): Input {
  const raise = (): never => {
    throw refusal;
  };
  const table = new LuaTable().setMetatable(tableOf({ __index: raise, __pairs: raise }));
  return { post: table, query: table, both: table };
}

export const INPUT_FUNCTIONS: Readonly<Record<string, LuaFunction>> = {
  setmaxfilesize(bytes): Results {
    contextOf().maxFileSize = checkNumber(bytes, 1);
    return NONE;
  },
  setmaxinput(bytes): Results {
    contextOf().maxInput = checkNumber(bytes, 1);
    return NONE;
  },
};
