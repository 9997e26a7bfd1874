/** Reads one HTTP/1 request from bytes that arrive in any pieces. */
import { HttpError } from "../../../web/http_error.ts";
import { Spool } from "../../spool.ts";
import { type HttpHead, parseHead } from "./head.ts";
import { checkBodySize, declaredLength, settleLength } from "../protocol.ts";
import type { Framing, Incoming, ReaderContext, RequestReader } from "../protocol.ts";

/** For the request line and the headers together, and again for a chunked body's trailers. */
const MAX_HEAD_BYTES = 64 * 1024;
const MAX_CHUNK_LINE_BYTES = 4096;
const HEAD_END = /\n\r?\n/g;
const CHUNK_SIZE = /^([\dA-Fa-f]{1,12})(?:[ \t]*;[\t -~\x80-\xff]*)?$/;
const UNKNOWN_REQUEST: Framing = { id: 1, keep: false, headOnly: false };

export class HttpReader implements RequestReader {
  rest = "";
  private head: HttpHead | undefined;
  private readonly body: Spool;
  /** The bytes still to come of the body, or of its current chunk. */
  private remaining = 0;
  private next: "size" | "chunk end" | "trailer" | "nothing" = "nothing";
  private trailerBytes = 0;

  constructor(private readonly context: ReaderContext) {
    this.body = new Spool(context.createFile);
  }

  get stage(): RequestReader["stage"] {
    return this.head !== undefined ? "body" : this.rest === "" ? "idle" : "head";
  }

  get framing(): Framing {
    return this.head?.framing ?? UNKNOWN_REQUEST;
  }

  read(bytes: string): Incoming | undefined {
    const wasInHead = this.head === undefined;
    this.rest += bytes;
    if (wasInHead) this.readHead(this.rest.length - bytes.length);
    if (this.head === undefined) return undefined;
    const { variables, framing } = this.head;
    if (this.readBody()) {
      settleLength(variables, this.body.length);
      return { variables, body: this.body, framing };
    }
    if (wasInHead && framing.id > 0 && /^100-continue$/i.test(variables.get("HTTP_EXPECT") ?? "")) {
      this.context.reply("HTTP/1.1 100 Continue\r\n\r\n");
    }
    return undefined;
  }

  discard(): void {
    this.body.close();
  }

  private readHead(searched: number): void {
    // Some clients end a body with a line break that they do not count.
    if (this.rest.charCodeAt(0) <= 13) this.rest = this.rest.replace(/^[\r\n]+/, "");
    const input = this.rest;
    HEAD_END.lastIndex = Math.max(0, searched - 2);
    const end = HEAD_END.exec(input);
    if ((end === null ? input.length : HEAD_END.lastIndex) > MAX_HEAD_BYTES) {
      const status = input.slice(0, MAX_HEAD_BYTES).includes("\n") ? 431 : 414;
      throw new HttpError(status, `The request's line and headers pass ${MAX_HEAD_BYTES} bytes`);
    }
    if (end === null) return;
    this.rest = input.slice(HEAD_END.lastIndex);
    this.head = parseHead(input.slice(0, end.index + 1), this.context.endpoints());
    if (this.head.chunked) this.next = "size";
    else this.remaining = declaredLength(this.head.variables, this.context.maxBody) ?? 0;
  }

  /** Whether the body is whole. */
  private readBody(): boolean {
    while (true) {
      if (this.remaining > 0) {
        const piece = this.rest.slice(0, this.remaining);
        this.rest = this.rest.slice(piece.length);
        this.body.append(piece);
        if ((this.remaining -= piece.length) > 0) return false;
      }
      if (this.next === "nothing") return true;
      const end = this.rest.indexOf("\n");
      if ((end < 0 ? this.rest.length : end) > MAX_CHUNK_LINE_BYTES) throw malformedChunk();
      if (end < 0) return false;
      if (this.rest[end - 1] !== "\r") throw malformedChunk();
      this.takeChunkLine(this.rest.slice(0, end - 1));
      this.rest = this.rest.slice(end + 1);
    }
  }

  private takeChunkLine(line: string): void {
    if (this.next === "size") {
      const size = CHUNK_SIZE.exec(line);
      if (size === null) throw malformedChunk();
      this.remaining = parseInt(size[1]!, 16);
      checkBodySize(this.body.length + this.remaining, this.context.maxBody);
      this.next = this.remaining > 0 ? "chunk end" : "trailer";
    } else if (line === "") {
      this.next = this.next === "trailer" ? "nothing" : "size";
    } else if (this.next === "chunk end" || (this.trailerBytes += line.length) > MAX_HEAD_BYTES) {
      throw malformedChunk();
    }
  }
}

function malformedChunk(): HttpError {
  return new HttpError(400, "The request's chunked body is malformed");
}
