/** LuaCheia's `cgi` module, for scripts that write their own CGI response. */
import {
  checkString,
  checkTable,
  currentState,
  fill,
  index,
  type LuaState,
  LuaTable,
  NONE,
  optTable,
  type Results,
  tableOf,
  tostring,
  type Value,
} from "../../lua/mod.ts";
import { readWhole } from "../../web/bodies/body.ts";
import { type Field, formEncoding, parseForm } from "../../web/forms/form.ts";
import { checkHeader } from "../../web/headers.ts";
import { pullBody } from "../../web/bodies/pulled_body.ts";
import { formatQuery, type Pair, parseQuery } from "../../web/forms/query.ts";
import { formDecode, formEncode, percentDecode } from "../../web/url.ts";
import { currentHost } from "../../modules/host.ts";
import { accumulate, invoke, readerOf, textField } from "../../modules/shared/objects.ts";

const COPIED_VARIABLES = ["QUERY_STRING", "PATH_INFO", "REQUEST_METHOD", "CONTENT_TYPE"];

function getenv(name: string): string | undefined {
  return currentState().stdio.getenv(name);
}

function standardFile(name: "stdin" | "stdout"): Value {
  return index(currentState().loaded.get("io"), name);
}

function putHeader(header: Value, file: Value): Results {
  const entries = optTable(header, 1);
  const lines: Pair[] = [["Content-type", textField(entries, "content") || "text/html"]];
  const location = textField(entries, "redirect");
  if (location !== "") lines.push(["Location", location]);
  for (const line of lines) checkHeader(...line);
  const stdout = standardFile("stdout");
  if (file === undefined || file === stdout) currentHost().visit?.expectCgiHeaders();
  const block = lines.map(([name, value]) => `${name}: ${value}\r\n`).join("");
  invoke(file ?? stdout, "write", `${block}\r\n`);
  return NONE;
}

/** A repeated name gives a list, and an upload gives the file's contents. */
function tabulate(fields: readonly Field[], table: LuaTable = new LuaTable()): LuaTable {
  for (const [name, value] of fields) {
    accumulate(table, name, typeof value === "string" ? value : readWhole(value.content));
  }
  return table;
}

function processGet(): LuaTable {
  return tabulate(parseQuery(getenv("QUERY_STRING") ?? ""));
}

function processPost(file: Value, contentType: string): LuaTable {
  const read = readerOf(file ?? standardFile("stdin"));
  using body = pullBody(read, Number(getenv("CONTENT_LENGTH")) || 0, currentHost().site.maxBody);
  return tabulate(parseForm(body, contentType) ?? []);
}

function processUrlencodedPost(file: Value): LuaTable {
  return processPost(file, "application/x-www-form-urlencoded");
}

/** A body that is not a form stays unread, for the script. */
function process(cgi: LuaTable, file: Value): LuaTable {
  for (const name of COPIED_VARIABLES) cgi.setField(name, getenv(name));
  if (getenv("REQUEST_METHOD") !== "POST") return processGet();
  const contentType = getenv("CONTENT_TYPE");
  if (!contentType) return processUrlencodedPost(file);
  return formEncoding(contentType) ? processPost(file, contentType) : new LuaTable();
}

function encodeQuery(table: Value): string {
  const pairs = [...checkTable(table, 1).entries()].flatMap(([name, value]) =>
    (value instanceof LuaTable ? value.toArray() : [value])
      .map((item): Pair => [tostring(name), tostring(item)])
  );
  return formatQuery(pairs);
}

export function openCgi(state: LuaState): LuaTable {
  const cgi = tableOf({
    decode_qs: (query, table) => tabulate(parseQuery(checkString(query, 1)), optTable(table, 2)),
    encode_qs: encodeQuery,
    process_get: processGet,
    process_multipart_post: (file) => processPost(file, getenv("CONTENT_TYPE") ?? ""),
    process_urlenc_post: processUrlencodedPost,
    put_header: putHeader,
    strip_nn: (text) => checkString(text, 1).replaceAll("\n", ""),
    strip_rn: (text) => checkString(text, 1).replace(/[\r\n]/g, ""),
    strip_rr: (text) => checkString(text, 1).replaceAll("\r", ""),
    url_decode: (text, plus) => (plus === false ? percentDecode : formDecode)(checkString(text, 1)),
    url_encode: (text, plus) =>
      formEncode(checkString(text, 1)).replaceAll("+", plus === false ? "%20" : "+"),
  });
  // This takes the name from CGILua 5.0's table of form fields, which a script may also have.
  state.globals.setField("cgi", cgi);
  return fill(cgi, { process: (file) => process(cgi, file) });
}
