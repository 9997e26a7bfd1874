/** `multipart/form-data` (RFC 7578), in one pass and in bounded memory. */
import { PIECE_BYTES, rangeOf, readWhole } from "../bodies/body.ts";
import type { RequestBody } from "../exchange.ts";
import { hasControls, headerParameters, trimBlanks } from "../headers.ts";
import { HttpError } from "../http_error.ts";
import { MAX_FIELDS, MAX_PART_HEADER_BYTES, MAX_TEXT_BYTES, MAX_UPLOADS } from "./limits.ts";
import { percentDecode } from "../url.ts";

/** RFC 2046 allows 70 characters, and some clients use more. */
const MAX_BOUNDARY_LENGTH = 256;
/** What may follow a boundary. With anything else behind it, it is part of the content. */
const BOUNDARY_END = /--|[ \t]{0,62}\r\n|$/y;
const MAX_BOUNDARY_END = 64;

export interface Upload {
  /** As sent, with any path. It is "" for a file input that was left empty. */
  readonly filename: string;
  /** The part's headers by lower-case name, without Content-Disposition. */
  readonly headers: ReadonlyMap<string, string>;
  /** A range of the request's body, readable for as long as that is. */
  readonly content: RequestBody;
}

export type Field = readonly [name: string, value: string | Upload];

function malformed(reason: string): HttpError {
  return new HttpError(400, `Malformed multipart form: ${reason}`);
}

function tooLarge(reason: string): HttpError {
  return new HttpError(413, `The form has ${reason}`);
}

/** Where a boundary line starts, counting the line break before it, and where it ends. */
interface Boundary {
  readonly start: number;
  readonly end: number;
  readonly isLast: boolean;
}

/** Finds one boundary after another, and holds only a window of the body. */
class BoundaryScanner {
  private readonly delimiter: string;
  /** The first boundary needs no line break before it, so we supply one. */
  private window = "\r\n";
  private windowStart = -2;
  private searchFrom = 0;

  constructor(private readonly body: RequestBody, boundary: string) {
    this.delimiter = `\r\n--${boundary}`;
  }

  next(): Boundary | undefined {
    for (;;) {
      const found = this.window.indexOf(this.delimiter, this.searchFrom);
      if (found < 0) {
        const undecided = Math.max(this.searchFrom, this.window.length - this.delimiter.length);
        if (!this.slideTo(undecided)) return undefined;
        continue;
      }
      const after = found + this.delimiter.length;
      if (after + MAX_BOUNDARY_END > this.window.length && this.slideTo(found)) continue;
      this.searchFrom = BOUNDARY_END.lastIndex = after;
      const ending = BOUNDARY_END.exec(this.window)?.[0];
      if (ending === undefined) continue;
      this.searchFrom += ending.length;
      const end = this.windowStart + this.searchFrom;
      // Hand-made bodies often end in a boundary without the final dashes.
      const isLast = ending === "--" || end === this.body.length;
      return { start: this.windowStart + found, end, isLast };
    }
  }

  /** Drops the window up to `position` and reads on, unless the body is at its end. */
  private slideTo(position: number): boolean {
    const piece = this.body.read(this.windowStart + this.window.length, PIECE_BYTES);
    if (piece === "") return false;
    this.window = this.window.slice(position) + piece;
    this.windowStart += position;
    this.searchFrom = 0;
    return true;
  }
}

/** A part's header lines, without the blank line that ends them. */
function readHead(part: RequestBody): string {
  // The line break before a boundary also serves as the blank line of a part with no content.
  const start = readWhole(rangeOf(part, 0, Math.min(part.length, MAX_PART_HEADER_BYTES + 4)));
  const end = (start.length === part.length ? `${start}\r\n` : start).indexOf("\r\n\r\n");
  if (end >= 0 && end <= MAX_PART_HEADER_BYTES) return start.slice(0, end);
  if (part.length <= MAX_PART_HEADER_BYTES) throw malformed("no blank line ends a part's headers");
  throw tooLarge(`a part with more than ${MAX_PART_HEADER_BYTES} bytes of headers`);
}

function parseHead(head: string): Map<string, string> {
  const headers = new Map<string, string>();
  for (const line of head.split(/\r\n(?![ \t])/)) {
    const colon = line.indexOf(":");
    if (colon < 1) throw malformed("a part has a header without a name");
    const value = line.slice(colon + 1).replaceAll("\r\n", "");
    headers.set(line.slice(0, colon).toLowerCase(), trimBlanks(value));
  }
  return headers;
}

function filenameOf(disposition: Map<string, string>): string | undefined {
  const extended = disposition.get("filename*")?.replace(/^[^']*'[^']*'/, "");
  return disposition.get("filename") ?? (extended && percentDecode(extended));
}

function* partsOf(body: RequestBody, contentType: string): Generator<RequestBody> {
  const boundary = headerParameters(contentType).get("boundary") ?? "";
  if (boundary === "" || boundary.length > MAX_BOUNDARY_LENGTH || hasControls(boundary)) {
    throw malformed(`Content-Type needs a boundary of 1 to ${MAX_BOUNDARY_LENGTH} characters`);
  }
  const scanner = new BoundaryScanner(body, boundary);
  let opening = scanner.next();
  if (opening === undefined) throw malformed("the boundary is not in the body");
  while (!opening.isLast) {
    const closing = scanner.next();
    if (closing === undefined) throw malformed("the closing boundary is missing");
    yield rangeOf(body, opening.end, closing.start - opening.end);
    opening = closing;
  }
}

/** The fields in their order. Throws an `HttpError`: 400 if malformed, 413 if over a limit. */
export function parseMultipart(body: RequestBody, contentType: string): Field[] {
  const fields: Field[] = [];
  if (body.length === 0) return fields;
  let uploads = 0;
  let textBytes = 0;
  for (const part of partsOf(body, contentType)) {
    if (fields.length === MAX_FIELDS) throw tooLarge(`more than ${MAX_FIELDS} fields`);
    const head = readHead(part);
    const headers = parseHead(head);
    const disposition = headerParameters(headers.get("content-disposition") ?? "");
    headers.delete("content-disposition");
    const name = disposition.get("name");
    if (name === undefined) throw malformed("a part has no Content-Disposition with a name");
    const filename = filenameOf(disposition);
    const contentStart = Math.min(head.length + 4, part.length);
    const content = rangeOf(part, contentStart, part.length - contentStart);

    textBytes += filename === undefined ? part.length : head.length;
    if (textBytes > MAX_TEXT_BYTES) throw tooLarge(`more than ${MAX_TEXT_BYTES} bytes of text`);
    if (filename !== undefined && ++uploads > MAX_UPLOADS) {
      throw tooLarge(`more than ${MAX_UPLOADS} files`);
    }
    fields.push([
      name,
      filename === undefined ? readWhole(content) : { filename, headers, content },
    ]);
  }
  return fields;
}
