/** Header blocks, for HTTP and for mail. */
import {
  index,
  LuaTable,
  runtimeError,
  tableOf,
  toText,
  typeName,
  type Value,
} from "../../lua/mod.ts";
import { lowerAscii } from "../../system/text/replace.ts";
import { callMethod, requireTable, textOf } from "../shared/objects.ts";

/** By lower-case name. */
export type Headers = Map<string, string>;

/** The names that LuaSocket capitalizes. It sends any other in lower case. */
const KNOWN_NAMES = `Accept Accept-Charset Accept-Encoding Accept-Language Accept-Ranges Action Age
  Allow Alternate-Recipient Arrival-Date Authorization Bcc Cache-Control Cc Comments Connection
  Content-Description Content-Disposition Content-Encoding Content-ID Content-Language
  Content-Length Content-Location Content-MD5 Content-Range Content-Transfer-Encoding Content-Type
  Cookie Date Diagnostic-Code DSN-Gateway ETag Expect Expires Final-Log-ID Final-Recipient From Host
  If-Match If-Modified-Since If-None-Match If-Range If-Unmodified-Since In-Reply-To Keywords
  Last-Attempt-Date Last-Modified Location Max-Forwards Message-ID MIME-Version Original-Envelope-ID
  Original-Recipient Pragma Proxy-Authenticate Proxy-Authorization Range Received Received-From-MTA
  References Referer Remote-MTA Reply-To Reporting-MTA Resent-Bcc Resent-Cc Resent-Date Resent-From
  Resent-Message-ID Resent-Reply-To Resent-Sender Resent-To Retry-After Return-Path Sender Server
  SMTP-Remote-Recipient Status Subject TE To Trailer Transfer-Encoding Upgrade User-Agent Vary Via
  Warning Will-Retry-Until WWW-Authenticate X-Mailer`;

/** `socket.headers` */
export function openHeaders(): LuaTable {
  const canonic = new LuaTable();
  for (const name of KNOWN_NAMES.split(/\s+/)) canonic.set(name.toLowerCase(), name);
  return tableOf({ canonic });
}

/** Raises if `text` could end the line that it is sent on, and so start a header or a command. */
export function singleLine(text: string, what: string): string {
  if (/[\r\n\0]/.test(text)) throw runtimeError(`${what} holds CR, LF or NUL`);
  return text;
}

export function headersOf(table: Value): Headers {
  const headers: Headers = new Map();
  if (table === undefined || table === false) return headers;
  if (!(table instanceof LuaTable)) {
    throw runtimeError(`'headers' must be a table, got ${typeName(table)}`);
  }
  for (const [key, value] of table.entries()) {
    const name = textOf(key, "a header name");
    if (!/^[!-9;-~]+$/.test(name)) {
      throw runtimeError(`invalid header name ${JSON.stringify(name)}`);
    }
    headers.set(name.toLowerCase(), textOf(value, `header '${name}'`));
  }
  return headers;
}

/** With the empty line that ends them. */
export function formatHeaders(headers: Headers): string {
  const canonic = index(requireTable("socket.headers"), "canonic");
  let block = "";
  for (const [name, value] of headers) {
    block += `${toText(index(canonic, name)) ?? name}: ${
      singleLine(value, `header '${name}'`)
    }\r\n`;
  }
  return `${block}\r\n`;
}

/** Adds to `headers` up to an empty line, and gives that table or `nil, reason`. */
export function receiveHeaders(socket: Value, headers: LuaTable): readonly Value[] {
  let name: string | undefined;
  for (;;) {
    const [line, reason] = callMethod(socket, "receive");
    if (typeof line !== "string") return [undefined, reason];
    if (line === "") return [headers];
    if (name !== undefined && /^[\t ]/.test(line)) {
      headers.set(name, toText(headers.get(name)) + line);
      continue;
    }
    const colon = line.indexOf(":");
    if (colon < 0) return [undefined, "malformed response headers"];
    name = lowerAscii(line.slice(0, colon));
    const value = line.slice(colon + 1).replace(/^[\t ]+/, "");
    const earlier = toText(headers.get(name));
    headers.set(name, earlier === undefined ? value : `${earlier}, ${value}`);
  }
}
