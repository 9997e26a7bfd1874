/** `cgilua.POST` and `cgilua.QUERY`, as Hammerspoon fills them. */
import { first, LuaTable, protect, tableOf, toList, type Value } from "../../lua/mod.ts";
import { callField, invoke, requireTable } from "../../modules/shared/objects.ts";
import { piecesOf, readWhole } from "../../web/bodies/body.ts";
import type { GatewayRequest } from "../../web/exchange.ts";
import { parseForm, type Upload } from "../../web/forms/form.ts";
import { MAX_TEXT_BYTES } from "../../web/forms/limits.ts";
import { parseQuery } from "../../web/forms/query.ts";
import { mediaType } from "../../web/headers.ts";
import { HttpError } from "../../web/http_error.ts";
import { checkSize } from "../cgilua/functions/input.ts";
import { insertField } from "../cgilua/functions/urlcode.ts";
import { keplerDecode } from "../shared/url_coding.ts";

const TEXT_TYPES = ["application/xml", "text/xml", "text/plain"];

export function queryTable({ variables }: GatewayRequest): LuaTable {
  const query = new LuaTable();
  for (const [name, value] of parseQuery(variables.get("QUERY_STRING") ?? "", keplerDecode)) {
    insertField(query, name, value);
  }
  return query;
}

function uploadTable({ filename, headers, content }: Upload, cgilua: LuaTable): LuaTable {
  const stored = (results: readonly Value[]): readonly Value[] => {
    if (results[0] === undefined) throw new HttpError(500, `cannot store an upload: ${results[1]}`);
    return results;
  };
  const [file, localFilename] = stored(callField(cgilua, "tmpfile"));
  for (const piece of piecesOf(content)) stored(toList(invoke(file, "write", piece)));
  stored(toList(invoke(file, "seek", "set")));
  const table = tableOf({ file, filename, filesize: content.length, localFilename });
  // A part's headers are the visitor's to choose, and must not pass for the fields above.
  for (const [name, value] of headers) table.set(name, table.get(name) ?? value);
  return table;
}

/** `hs.json` gives nil for null. */
function dropNulls(table: LuaTable, nullValue: Value): LuaTable {
  for (const [key, value] of [...table.entries()]) {
    if (value === nullValue) table.set(key, undefined);
    else if (value instanceof LuaTable) dropNulls(value, nullValue);
  }
  return table;
}

function jsonTable(text: string): LuaTable {
  const cjson = requireTable("cjson");
  const outcome = protect(() => first(callField(cjson, "decode", text)));
  if (!outcome.ok || !(outcome.value instanceof LuaTable)) {
    throw new HttpError(400, "The body is not a JSON object or array");
  }
  return dropNulls(outcome.value, cjson.get("null"));
}

/** Uploads are stored by `cgilua.tmpfile`. Throws an `HttpError` for a body that it cannot take. */
export function postTable({ variables, body }: GatewayRequest, cgilua: LuaTable): LuaTable {
  const post = new LuaTable();
  if (variables.get("REQUEST_METHOD") !== "POST" || body.length === 0) return post;
  const contentType = variables.get("CONTENT_TYPE") ?? "";
  const fields = parseForm(body, contentType, keplerDecode);
  for (const [name, value] of fields ?? []) {
    insertField(post, name, typeof value === "string" ? value : uploadTable(value, cgilua));
  }
  if (fields !== undefined) return post;
  checkSize("The request's body", body.length, MAX_TEXT_BYTES);
  const type = mediaType(contentType);
  if (type === "application/json") return jsonTable(readWhole(body));
  if (!TEXT_TYPES.includes(type)) {
    throw new HttpError(415, `An hsminweb template takes no body of type ${JSON.stringify(type)}`);
  }
  post.push(readWhole(body));
  return post;
}
