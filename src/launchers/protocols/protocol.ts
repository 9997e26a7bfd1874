/** What the protocols have in common: bytes in, requests out. None touches a socket. */
import type { ResponseSink } from "../../web/exchange.ts";
import { HttpError } from "../../web/http_error.ts";
import type { Spool, SpoolFile } from "../spool.ts";

/** All that is needed to answer a request, in a form that can travel between processes. */
export interface Framing {
  /** FastCGI's request id, HTTP's minor version, or the kind of a CGI response's first line. */
  readonly id: number;
  /** Whether the client would use the connection again. */
  readonly keep: boolean;
  readonly headOnly: boolean;
}

export interface Incoming {
  readonly variables: Map<string, string>;
  readonly body: Spool;
  readonly framing: Framing;
}

export interface Endpoint {
  readonly address: string;
  readonly port: string;
}

export interface Endpoints {
  readonly local: Endpoint;
  readonly remote: Endpoint;
}

export interface ReaderContext {
  /** In bytes; 0 for no limit. */
  readonly maxBody: number;
  readonly workers: number;
  createFile(): SpoolFile;
  endpoints(): Endpoints;
  /** Sends what the protocol answers by itself, such as "100 Continue". */
  reply(bytes: string): void;
}

/** Reads one request. */
export interface RequestReader {
  /** The request, once it is whole. Throws an HttpError if the connection must be refused. */
  read(bytes: string): Incoming | undefined;
  /** After a whole request, the bytes that followed it. */
  readonly rest: string;
  /** How far the request has come. */
  readonly stage: "idle" | "head" | "body" | "hang up";
  /** How to frame a refusal. */
  readonly framing: Framing;
  /** Releases what was read of a request that will never be whole. */
  discard(): void;
}

export interface Output {
  /** Notes that a response has begun, so no other can take its place. */
  commit(): void;
  /** False once the client is known to be gone. */
  write(bytes: string): boolean;
  writeFile(path: string, offset: number, length: number): void;
  /** The first bytes that the client has sent since its request, without consuming them. */
  peek(count: number): string;
  /** Whether the client has closed its side. It is the only sign of that while nothing is sent. */
  hasHungUp(): boolean;
  /** Waits for what the client sends next. Nothing if it has gone. Only the pool can wait. */
  waitForInput?(): string | undefined;
}

export interface ProtocolSink extends ResponseSink {
  /** Whether the response is whole and the connection can carry another. */
  readonly reusable: boolean;
  readonly logToServer?: (line: string) => void;
}

export interface Protocol {
  readonly Reader: new (context: ReaderContext) => RequestReader;
  readonly Sink: new (output: Output, framing: Framing) => ProtocolSink;
}

export function checkBodySize(size: number, maxBody: number): void {
  if (maxBody > 0 && size > maxBody) {
    throw new HttpError(413, `The request's body is larger than the limit of ${maxBody} bytes`);
  }
}

/** The size that CONTENT_LENGTH promises, if it promises one. */
export function declaredLength(
  variables: Map<string, string>,
  maxBody: number,
): number | undefined {
  const text = variables.get("CONTENT_LENGTH");
  if (text === undefined || text === "") return undefined;
  if (!/^\d+$/.test(text)) throw new HttpError(400, "The request's Content-Length is no number");
  checkBodySize(Number(text), maxBody);
  return Number(text);
}

/** Checks a whole body against CONTENT_LENGTH, or sets that variable if the request had none. */
export function settleLength(variables: Map<string, string>, length: number): void {
  const declared = declaredLength(variables, 0);
  if (declared === undefined) {
    if (length > 0) variables.set("CONTENT_LENGTH", String(length));
  } else if (declared !== length) {
    throw new HttpError(400, `The request's body has ${length} bytes instead of ${declared}`);
  }
}
