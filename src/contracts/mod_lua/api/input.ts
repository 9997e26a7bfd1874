/** The methods of `r` that read the request. */
import { checkString, NONE, optInteger, optString } from "../../../lua/mod.ts";
import { piecesOf, readWhole } from "../../../web/bodies/body.ts";
import { writeAll } from "../../../web/bodies/disk_file.ts";
import type { Header, RequestBody } from "../../../web/exchange.ts";
import { formEncoding, parseForm, readFormText } from "../../../web/forms/form.ts";
import { HttpError } from "../../../web/http_error.ts";
import { parseQuery } from "../../../web/forms/query.ts";
import { formDecode, percentDecode } from "../../../web/url.ts";
import { succeeds } from "./files.ts";
import type { Method, RequestRecord } from "./record.ts";
import { pairTables } from "./tables.ts";
import * as fileSystem from "../../../system/files/mod.ts";
import { decodePath } from "../../../system/bytes.ts";

function takeBody(record: RequestRecord): RequestBody {
  record.hasReadBody = true;
  return record.visit.request.body;
}

function save(body: RequestBody, name: string): void {
  using file = fileSystem.open(decodePath(name), { write: true, create: true, truncate: true });
  for (const piece of piecesOf(body)) writeAll(file, piece);
}

/** mod_lua passes over a name without `=`, and takes the fields from the last to the first. */
function urlencodedPairs(body: RequestBody): Header[] {
  return parseQuery(readFormText(body), formDecode, { keepsBareNames: false }).reverse();
}

/** Apache also splits at commas, and gives nothing for a cookie that is sent with two values. */
function cookieValue(record: RequestRecord, name: string): string | undefined {
  const cookies = (record.variable("HTTP_COOKIE") ?? "").split(/[;,]/)
    .map((cookie) => cookie.replace(/^[ \t]+/, ""))
    .filter((cookie) => cookie.startsWith(`${name}=`));
  return new Set(cookies).size === 1 ? cookies[0]!.slice(name.length + 1) : undefined;
}

export const INPUT_METHODS: Readonly<Record<string, Method>> = {
  // Unlike `parsebody`, it does not take `+` for a space.
  parseargs: (record) =>
    pairTables(parseQuery(record.variable("QUERY_STRING") ?? "", percentDecode), "last"),
  parsebody(record, sizeLimit) {
    const limit = optInteger(sizeLimit, 2) || Infinity;
    const type = record.variable("CONTENT_TYPE") ?? "";
    const encoding = formEncoding(type);
    if (encoding === undefined) return pairTables([], "last");
    const body = takeBody(record);
    if (limit > 0 && body.length > limit) {
      throw new HttpError(413, `The form has more than ${limit} bytes`);
    }
    if (encoding === "urlencoded") return pairTables(urlencodedPairs(body), "first");
    const pairs = parseForm(body, type)!.map(([name, value]): Header => [
      name,
      typeof value === "string" ? value : readWhole(value.content),
    ]);
    return pairTables(pairs, "first");
  },
  requestbody(record, filename, sizeLimit) {
    const name = optString(filename, 2);
    const limit = optInteger(sizeLimit, 3) ?? 0;
    if (limit > 0 && record.visit.request.body.length > limit) {
      return [undefined, "Request body was larger than the permitted size."];
    }
    const body = takeBody(record);
    if (body.length === 0) return NONE;
    if (name === undefined) return [readWhole(body), body.length];
    return succeeds(() => save(body, name)) && body.length;
  },
  getcookie: (record, name) => cookieValue(record, checkString(name, 2)) ?? NONE,
  add_input_filter: (record, name) => record.addFilter("input", checkString(name, 2)),
};
