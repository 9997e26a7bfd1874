/** The `res` that a handler fills, and its way into the reply. */
import {
  checkString,
  checkTable,
  index,
  isTruthy,
  LuaTable,
  NONE,
  type Results,
  runtimeError,
  setIndex,
  stateLocal,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import { currentHost, type Reply } from "../../modules/host.ts";
import { accumulate, itemsOf, option, tableIn, textOf } from "../../modules/shared/objects.ts";
import { cookieLines } from "./libraries/cookies.ts";

/** Up to this much output waits, so that a template can still open a session or fail cleanly. */
const MAX_HELD_BYTES = 1 << 20;

const output = stateLocal((): { response?: Response } => ({}));

/** A coroutine can keep a `res` beyond its request, but must never write into another's reply. */
function responseOf(res: Value): Response {
  const { response } = output();
  if (response?.table === checkTable(res, 1)) return response;
  throw runtimeError("cannot write to the response of a request that has ended");
}

function addHeader(res: Value, name: Value, value: Value): Results {
  const header = checkString(name, 2);
  const text = checkString(value, 3);
  if (header.toLowerCase() === "status") setIndex(res, "statusline", `HTTP/1.1 ${text}`);
  else accumulate(index(res, "headers"), header, text);
  return NONE;
}

function sendData(res: Value, ...pieces: Value[]): Results {
  const response = responseOf(res);
  response.send(
    pieces.map((piece, i) => isTruthy(piece) ? checkString(piece, i + 2) : "").join(""),
  );
  return NONE;
}

function sendHeaders(res: Value): Results {
  return sendData(res);
}

/** Answers with the file at `relativePath` below `folder`. Both are bytes. */
export function sendFile(res: Value, folder: string, relativePath: string): void {
  responseOf(res).sendFile(folder, relativePath);
}

export type FileSender = (folder: string, relativePath: string) => void;

function textsOf(value: Value, what: string): string[] {
  return (value instanceof LuaTable ? itemsOf(value) : [value]).map((item) => textOf(item, what));
}

export class Response {
  readonly table: LuaTable;
  /** Undefined until the handler has sent something, if only its headers. */
  private held: string | undefined = undefined;
  private hasHead = false;

  constructor(
    req: LuaTable,
    private readonly reply: Reply,
    private readonly fileSender: FileSender,
  ) {
    this.table = tableOf({
      req,
      headers: new LuaTable(),
      add_header: addHeader,
      send_headers: sendHeaders,
      send_data: sendData,
      send: sendData,
    });
    const slot = output();
    slot.response = this;
    currentHost().onRequestEnd(() => slot.response = undefined);
    currentHost().visit?.delivery?.beforeSending((isLast) => {
      // A handler that has passed the request on has left its own response behind.
      if (slot.response !== this) return;
      if (isLast) return this.finish();
      this.held ??= "";
      if (!this.hasHead) this.writeHead();
    });
  }

  send(text: string): void {
    const isChunked = isTruthy(this.table.get("chunked"));
    if (this.hasHead) this.reply.write(text);
    else {
      this.held = (this.held ?? "") + text;
      if (isChunked || this.held.length > MAX_HELD_BYTES) this.writeHead();
    }
    if (isChunked) this.reply.flush();
  }

  sendFile(folder: string, relativePath: string): void {
    this.table.setField("statusline", "HTTP/1.1 200 OK");
    this.writeHead();
    this.fileSender(folder, relativePath);
  }

  /** The handler has returned. */
  finish(): void {
    const content = option(this.table, "content");
    if (content !== undefined) this.send(textsOf(content, "res.content").join(""));
    if (!this.hasHead) this.writeHead();
  }

  private writeHead(): void {
    const { table, reply, held } = this;
    const headers = [...tableIn(table.get("headers"), "res.headers").entries()]
      .filter(([, value]) => isTruthy(value))
      .map(([name, value]) => [textOf(name, "a header's name"), value] as const);
    const has = (wanted: string): boolean =>
      headers.some(([name]) => name.toLowerCase() === wanted);
    const statusLine = option(table, "statusline");
    if (statusLine !== undefined) {
      reply.setStatus(textOf(statusLine, "res.statusline").replace(/^HTTP\/\S+ /, ""));
    } else if (held === undefined && !has("location")) reply.setStatus(204);
    // Xavante sent no type, and its handlers rely on browsers taking their output for HTML.
    if (held && !has("content-type")) reply.setHeader("Content-Type", "text/html");
    for (const [name, value] of headers) {
      for (const text of textsOf(value, `header '${name}'`)) reply.addHeader(name, text);
    }
    for (const line of cookieLines(table)) reply.addHeader("Set-Cookie", line);
    this.hasHead = true;
    table.setField("sent_headers", true);
    reply.write(held ?? "");
  }
}
