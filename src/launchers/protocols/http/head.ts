/** Parses the head of an HTTP/1 request, refusing whatever two servers could read differently. */
import { trimBlanks } from "../../../web/headers.ts";
import { HttpError } from "../../../web/http_error.ts";
import { isValidHost } from "../../../web/origin.ts";
import { addHeader, addRequestLine } from "./variables.ts";
import type { Endpoints, Framing } from "../protocol.ts";
import { checkWebSocketKey } from "./websocket.ts";

const REQUEST_LINE = /([!#$%&'*+.^_`|~0-9A-Za-z-]+) ([!-~\x80-\xff]+) (HTTP\/\d\.\d)\r?\n/y;
const HEADER_LINE = /([!#$%&'*+.^_`|~0-9A-Za-z-]+):([\t -~\x80-\xff]*)\r?\n/y;
const ABSOLUTE_TARGET = /^https?:\/\/([^/?]*)\/?/i;
const CLOSE = /(?:^|[ \t,])close(?:$|[ \t,])/i;
const KEEP_ALIVE = /(?:^|[ \t,])keep-alive(?:$|[ \t,])/i;

export interface HttpHead {
  readonly variables: Map<string, string>;
  readonly framing: Framing;
  readonly chunked: boolean;
}

function isChunked(variables: Map<string, string>, minorVersion: number): boolean {
  const coding = variables.get("HTTP_TRANSFER_ENCODING");
  if (coding === undefined) return false;
  if (minorVersion === 0 || variables.has("CONTENT_LENGTH")) {
    throw new HttpError(400, "The length of the request's body is ambiguous");
  }
  if (coding.toLowerCase() !== "chunked") {
    throw new HttpError(501, "Of the transfer codings only chunked is supported");
  }
  return variables.delete("HTTP_TRANSFER_ENCODING");
}

/** `head` runs to the end of the last header's line. */
export function parseHead(head: string, endpoints: Endpoints): HttpHead {
  REQUEST_LINE.lastIndex = 0;
  const line = REQUEST_LINE.exec(head);
  if (line === null) throw new HttpError(400, "The request line is malformed");
  const method = line[1]!;
  const protocol = line[3]!;
  if (protocol[5] !== "1") throw new HttpError(505, "Only HTTP/1.0 and 1.1 are supported");
  const minorVersion = protocol === "HTTP/1.0" ? 0 : 1;

  const variables = new Map<string, string>();
  for (HEADER_LINE.lastIndex = REQUEST_LINE.lastIndex; HEADER_LINE.lastIndex < head.length;) {
    const header = HEADER_LINE.exec(head);
    if (header === null) throw new HttpError(400, "A header line is malformed");
    addHeader(variables, header[1]!, trimBlanks(header[2]!));
  }

  let target = line[2]!;
  if (target[0] !== "/" && !(target === "*" && method === "OPTIONS")) {
    const absolute = ABSOLUTE_TARGET.exec(target);
    if (absolute === null) throw new HttpError(400, "The request's target is no path");
    variables.set("HTTP_HOST", absolute[1]!);
    target = "/" + target.slice(absolute[0].length);
  }
  const host = variables.get("HTTP_HOST");
  if (host === undefined ? minorVersion > 0 : !isValidHost(host)) {
    throw new HttpError(400, "The request needs one valid Host header");
  }
  addRequestLine(variables, { method, target, protocol, scheme: "http" }, endpoints);
  checkWebSocketKey(variables);

  const connection = variables.get("HTTP_CONNECTION") ?? "";
  const keep = !CLOSE.test(connection) && (minorVersion > 0 || KEEP_ALIVE.test(connection));
  return {
    variables,
    framing: { id: minorVersion, keep, headOnly: method === "HEAD" },
    chunked: isChunked(variables, minorVersion),
  };
}
