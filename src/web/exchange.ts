/**
 * The one shape of a request and a response, whichever launcher carries them. All text here is
 * bytes, one a character, as in Lua strings.
 */

export type Launcher = "fastcgi" | "cgi" | "http";

/** A body that has arrived in full, in memory or in a private temporary file. */
export interface RequestBody {
  readonly length: number;
  /** Up to `count` bytes from `offset` on, and "" at the end. */
  read(offset: number, count: number): string;
}

export interface GatewayRequest {
  readonly launcher: Launcher;
  /** The CGI variables of RFC 3875, with the request's headers as `HTTP_*`. */
  readonly variables: Map<string, string>;
  readonly body: RequestBody;
  /** Writes a line to the web server's error log, where the launcher has a way to it. */
  readonly logToServer?: (line: string) => void;
}

export type Header = readonly [name: string, value: string];

/** Already validated: no part holds CR, LF or NUL, and `headers` has no Status. */
export interface ResponseHead {
  readonly status: number;
  readonly reason: string;
  readonly headers: readonly Header[];
}

/** Where a response goes. No method waits for the client: what it has not taken is spooled. */
export interface ResponseSink {
  /** Sends a whole response at once. */
  send(head: ResponseHead, body: string): void;
  /** Starts a streamed response, which `end` or `abort` finishes. */
  begin(head: ResponseHead): void;
  /** Sends a piece now, while the script goes on. False once the client is known to be gone. */
  write(chunk: string): boolean;
  /** Sends part of a file as the next piece. The path is Unicode text. */
  writeFile(path: string, offset: number, length: number): void;
  end(): void;
  /** Cuts a streamed response short, so that it does not pass for a complete one. */
  abort(): void;
}

/** What launchers drive. `handle` is synchronous, never throws, and always finishes the sink. */
export interface Gateway {
  handle(request: GatewayRequest, sink: ResponseSink): void;
  /** Ends the states that are kept between requests. */
  close(): void;
}
