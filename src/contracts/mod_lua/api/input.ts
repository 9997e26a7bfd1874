/** The methods of `r` that read the request. */
import { checkString, NONE, optInteger, optString } from "../../../lua/mod.ts";
import { piecesOf, readWhole } from "../../../web/bodies/body.ts";
import { parseCookies } from "../../../web/cookies.ts";
import { writeAll } from "../../../web/bodies/disk_file.ts";
import type { Header, RequestBody } from "../../../web/exchange.ts";
import { formEncoding, parseForm } from "../../../web/forms/form.ts";
import { HttpError } from "../../../web/http_error.ts";
import { parseQuery } from "../../../web/forms/query.ts";
import { percentDecode } from "../../../web/url.ts";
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
    const pairs = parseForm(body, type)!.map(([name, value]): Header => [
      name,
      typeof value === "string" ? value : readWhole(value.content),
    ]);
    // Which of several values mod_lua gives depends on the encoding.
    return pairTables(pairs, encoding === "multipart" ? "first" : "last");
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
  getcookie: (record, name) =>
    parseCookies(record.variable("HTTP_COOKIE") ?? "").get(checkString(name, 2)) || NONE,
  add_input_filter: (record, name) => record.addFilter("input", checkString(name, 2)),
};
