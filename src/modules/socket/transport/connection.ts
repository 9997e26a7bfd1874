/** A TCP connection as LuaSocket sees it: buffered, timed, and with partial results. */
import type { Results } from "../../../lua/mod.ts";
import {
  type Address,
  callNet,
  NetError,
  type Route,
  type TlsSettings,
} from "../../../system/net/mod.ts";
import { hostName } from "../dns.ts";
import { Handle, portOf, reasonOf } from "./handle.ts";
import type { Budget } from "./timeouts.ts";

/** A number of bytes, a line, or all that comes. */
export type Pattern = number | "line" | "all";

/** A send that times out has taken a whole number of these. */
const PIECE_BYTES = 64 << 10;

export class Connection extends Handle {
  /** Where to connect from. */
  origin: Pick<Route, "localAddress" | "localPort"> = {};
  /** Set by `ssl.wrap`, after which nothing travels in the clear. */
  tls: TlsSettings | undefined = undefined;
  host = "";
  isClient = false;
  receivedBytes = 0;
  sentBytes = 0;
  birth: number = Date.now() / 1000;
  private buffer = "";
  private isConnected = false;
  private hasStartedTls = false;
  private hasStoppedReceiving = false;

  get role(): string {
    if (this.tls !== undefined) return "SSL connection";
    return this.isClient ? "tcp{client}" : "tcp{master}";
  }

  get hasBuffered(): boolean {
    return this.buffer !== "";
  }

  /** After a timeout the attempt goes on, and calling this again waits for it. */
  connect(host: string, port: string): void {
    if (this.isConnected) throw new NetError("already connected");
    this.isClient = true;
    const waitMs = this.timeouts.start()();
    try {
      if (this.id === undefined) {
        this.host = hostName(host);
        const route = { ...this.origin, host: this.host, port: portOf(port), family: this.family };
        callNet("connect", [this.reserve(), route]);
      }
      callNet("established", [this.openId(), waitMs], waitMs);
    } catch (error) {
      if (reasonOf(error) !== "timeout") this.release();
      throw error;
    }
    this.isConnected = true;
    if (this.options.size > 0) this.applyOptions();
  }

  handshake(): void {
    const waitMs = this.timeouts.start()();
    if (!this.hasStartedTls) {
      this.buffer = "";
      callNet("secure", [this.openId(), this.tls!]);
      this.hasStartedTls = true;
    }
    callNet("established", [this.openId(), waitMs], waitMs);
  }

  /** Sends `data` from `start` up to `end`, and tells how far it came. */
  send(data: string, start: number, end: number): Results {
    const budget = this.timeouts.start();
    let position = start;
    try {
      while (position < end) {
        const piece = data.slice(position, Math.min(end, position + PIECE_BYTES));
        const waitMs = budget();
        callNet("send", [this.dataId(), piece, waitMs], waitMs);
        position += piece.length;
        this.sentBytes += piece.length;
      }
      return [position, undefined, undefined];
    } catch (error) {
      return [undefined, this.explain(error, "wantwrite"), position];
    }
  }

  receive(pattern: Pattern, prefix: string): Results {
    const budget = this.timeouts.start();
    let text = prefix;
    try {
      while (typeof pattern !== "number" || text.length < pattern) {
        if (this.buffer === "") this.fill(budget);
        if (pattern === "line") {
          const end = this.buffer.indexOf("\n");
          text += this.take(end < 0 ? Infinity : end + 1).replace(/[\r\n]/g, "");
          if (end >= 0) break;
        } else text += this.take(pattern === "all" ? Infinity : pattern - text.length);
      }
    } catch (error) {
      const reason = this.explain(error, "wantread");
      const isWhole = pattern === "all" && reason === "closed" && text.length > prefix.length;
      if (!isWhole) return [undefined, reason, text];
    }
    return [text, undefined, undefined];
  }

  shutdown(side: "both" | "send" | "receive"): void {
    if (side !== "send") this.hasStoppedReceiving = true;
    if (side !== "receive" && this.id !== undefined) callNet("endSending", [this.id]);
  }

  address(side: "local" | "remote"): Address {
    return callNet("streamAddress", [this.openId(), side]);
  }

  applyOptions(): void {
    if (this.id === undefined) return;
    const isSet = (name: string): boolean => this.options.get(name) ?? false;
    callNet("tune", [this.id, isSet("tcp-nodelay"), isSet("keepalive")]);
  }

  /** LuaSec words a timeout as what it is waiting for. */
  explain(error: unknown, tlsTimeout: string): string {
    const reason = reasonOf(error);
    return reason === "timeout" && this.tls !== undefined ? tlsTimeout : reason;
  }

  private openId(): number {
    if (this.id === undefined) throw new NetError("closed");
    return this.id;
  }

  private dataId(): number {
    if (this.tls !== undefined && !this.hasStartedTls) throw new NetError("closed");
    return this.openId();
  }

  private fill(budget: Budget): void {
    if (this.hasStoppedReceiving) throw new NetError("closed");
    const waitMs = budget();
    this.buffer = callNet("receive", [this.dataId(), waitMs], waitMs);
  }

  private take(count: number): string {
    const taken = this.buffer.slice(0, count);
    this.buffer = this.buffer.slice(taken.length);
    this.receivedBytes += taken.length;
    return taken;
  }
}
