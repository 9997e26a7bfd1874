/** The fields of a request's body, in either of the two encodings of HTML forms. */
import { readWhole } from "../bodies/body.ts";
import type { RequestBody } from "../exchange.ts";
import { mediaType } from "../headers.ts";
import { HttpError } from "../http_error.ts";
import { MAX_TEXT_BYTES } from "./limits.ts";
import { type Field, parseMultipart } from "./multipart.ts";
import { parseQuery } from "./query.ts";

export type { Field, Upload } from "./multipart.ts";

/** Which kind of form a Content-Type announces, if any. WSAPI's mocks omit `application/`. */
export function formEncoding(contentType: string): "urlencoded" | "multipart" | undefined {
  const type = mediaType(contentType);
  if (type.endsWith("x-www-form-urlencoded")) return "urlencoded";
  return type === "multipart/form-data" ? "multipart" : undefined;
}

/** The text of a URL-encoded form. Throws a 413 if it is over the limit. */
export function readFormText(body: RequestBody): string {
  if (body.length > MAX_TEXT_BYTES) {
    throw new HttpError(413, `The form has more than ${MAX_TEXT_BYTES} bytes of text`);
  }
  return readWhole(body);
}

/**
 * The fields in their order, or nothing if the body is not a form. `decode` is for URL-encoded
 * forms, as in `parseQuery`. Throws an `HttpError`: 400 if malformed, 413 if over a limit.
 */
export function parseForm(
  body: RequestBody,
  contentType: string,
  decode?: (text: string) => string,
): Field[] | undefined {
  const encoding = formEncoding(contentType);
  if (encoding === undefined) return undefined;
  if (encoding === "multipart") return parseMultipart(body, contentType);
  return parseQuery(readFormText(body), decode);
}

/** An upload's name without the folders that some browsers send, Windows's included. */
export function baseName(filename: string): string {
  return filename.slice(Math.max(filename.lastIndexOf("/"), filename.lastIndexOf("\\")) + 1);
}
