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

/** One WebSocket connection. Pings are answered while `read` or `peek` runs. */
export interface BlockingWebSocket {
  /** Waits for the next data frame. Undefined once the connection has closed. */
  read(): { readonly data: string; readonly final: boolean } | undefined;
  /** Whether `read` would return at once. */
  peek(): boolean;
  /** Pings the client, and waits for a sign of life. A message that comes first is kept for `read`. */
  ping(): boolean;
  /** Sends one message, as text unless `binary`. False once the connection has closed. */
  write(data: string, binary?: boolean): boolean;
  close(): void;
}

export type SharedValue = string | number | boolean;

/** Values that all workers of one server see, until it stops. A reload keeps them. */
export interface SharedStore {
  get(key: string): SharedValue | undefined;
  /** Undefined deletes. Throws a RangeError if the store would pass its size limit. */
  set(key: string, value: SharedValue | undefined): void;
}

/** One worker process at this moment. Times are milliseconds since 1970. */
export interface WorkerStatus {
  /** Its place on the scoreboard, from 0. A replacement takes the first free one. */
  readonly slot: number;
  readonly pid: number;
  readonly state: "starting" | "idle" | "busy" | "stopping";
  /** How many reloads came before it started. */
  readonly generation: number;
  readonly startedAt: number;
  /** The requests that it has begun, and the bytes of its finished responses with their heads. */
  readonly requests: number;
  readonly bytes: number;
  /** The connections that it keeps open between requests. */
  readonly keptConnections: number;
  /** The request in hand, or else the last one. `endedAt` is 0 while it runs. */
  readonly request?: {
    readonly client: string;
    readonly host: string;
    /** As in `GET /a?b HTTP/1.1`. A long one is cut. */
    readonly line: string;
    readonly startedAt: number;
    readonly endedAt: number;
  };
}

export interface ServerStatus {
  readonly startedAt: number;
  /** How many reloads there have been. */
  readonly generation: number;
  /** Slow and idle clients, which hold no worker. */
  readonly waitingConnections: number;
  /** Every process that runs scripts, the resident and those of WebSockets included. */
  readonly workers: readonly WorkerStatus[];
}

export interface GatewayRequest {
  readonly launcher: Launcher;
  /** The CGI variables of RFC 3875, with the request's headers as `HTTP_*`. */
  readonly variables: Map<string, string>;
  readonly body: RequestBody;
  /** Writes a line to the web server's error log, where the launcher has a way to it. */
  readonly logToServer?: (line: string) => void;
  /** Names the request's id and its script, for the log and the page if the process should die. */
  readonly announce?: (id: string, script: string) => void;
  /**
   * Tells the supervisor that this request may run for `seconds` from now, which may be `Infinity`.
   * Absent where there is no supervisor.
   */
  readonly announceTimeLimit?: (seconds: number) => void;
  /**
   * Lets the client go while `handle` runs on. Call it after finishing the sink, and leave the sink
   * alone from then on. Absent where a reply can leave only after `handle` has returned.
   */
  readonly releaseClient?: () => void;
  /** Every launcher gives a script one. Under `cgi` it lasts for one request. */
  readonly shared?: SharedStore;
  /** Reads the scoreboard. Absent under `cgi`. An embedding program is its own one worker. */
  readonly serverStatus?: () => ServerStatus;
  /**
   * Present only when a client of `serve` asks for a WebSocket. Such a request has a process to
   * itself, and the gateway must set it no time limit: the supervisor applies the timeout until the
   * upgrade, and again once the client has gone. Call it before the response has begun; whatever
   * the sink is given afterwards is dropped, and finishing the sink closes the socket.
   */
  readonly upgrade?: () => BlockingWebSocket;
  /**
   * Has the request handled afresh by the resident: the one process of a server that is never
   * recycled, and so can hold visitors' state in memory until a reload. Call it before changing
   * `variables`, then return from `handle` and leave the sink alone. Absent in the resident itself
   * (which an embedding program is), and under `cgi`, where there is none.
   */
  readonly forwardToResident?: () => void;
}

export type Header = readonly [name: string, value: string];

/** Already validated: no part holds CR, LF or NUL, and `headers` has no Status. */
export interface ResponseHead {
  readonly status: number;
  readonly reason: string;
  readonly headers: readonly Header[];
  /** As in "HTTP/1.0", if the script wrote a status line of its own. */
  readonly protocol?: string;
}

/**
 * Where a response goes. No method waits for the client: what it has not taken is spooled. The sink
 * frames the body: it drops that of a reply to HEAD and of a 204 or 304, and a server's sink adds
 * Content-Length to a whole response.
 */
export interface ResponseSink {
  /** Sends a 1xx response ahead of the real one. Only `serve` can, and only to HTTP/1.1 clients. */
  readonly interim?: (head: ResponseHead) => boolean;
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
