/** A connection's output. What the client does not take promptly waits in files, not in memory. */
import { copyFile } from "../../web/bodies/disk_file.ts";
import type { Output } from "../protocols/protocol.ts";
import { openForReading, RawFile } from "./descriptors.ts";
import { size } from "../../system/libc.ts";
import { libc, wouldBlock } from "./syscalls.ts";
import { peek, Readiness, receive, send, waitUntil } from "./sockets.ts";

/** A client that falls further behind counts as gone. */
const MAX_SPOOLED_BYTES = 2 * 1024 ** 3;
const MAX_SEGMENTS = 8;
const MAX_SENDFILE_BYTES = 1024 * 1024;
/** A client that takes this many bytes a millisecond is no slower than a disk: we wait for it. */
const FAST_CLIENT_RATE = 100_000;

/** Unsent bytes in an open file. */
export interface Segment {
  readonly descriptor: number;
  offset: number;
  end: number;
}

export interface OutboxOptions {
  /** How long, in all, writes may wait for a slow client. Without it they never wait. */
  readonly waitBudgetMs?: number;
  readonly onCommit?: () => void;
  /** Told why, when output is lost by a fault of our own. */
  readonly onFault: (error: unknown) => void;
}

export class Outbox implements Output {
  /** Whether the rest of the output cannot be delivered. */
  failed = false;
  /** How many bytes it has been given. */
  written = 0;
  /** The file of the last segment, if more may be appended to it. */
  private spool: RawFile | undefined;
  private waitBudgetMs: number;

  constructor(
    private readonly socket: number,
    private readonly options: OutboxOptions,
    readonly backlog: Segment[] = [],
  ) {
    this.waitBudgetMs = options.waitBudgetMs ?? -Infinity;
  }

  commit(): void {
    this.options.onCommit?.();
  }

  peek(count: number): string {
    return peek(this.socket, count);
  }

  hasHungUp(): boolean {
    return waitUntil(this.socket, Readiness.hungUp, 0);
  }

  waitForInput(): string | undefined {
    waitUntil(this.socket, Readiness.readable, -1);
    return receive(this.socket);
  }

  write(bytes: string): boolean {
    this.written += bytes.length;
    this.flush();
    while (bytes !== "" && !this.failed && this.backlog.length === 0) {
      const sent = send(this.socket, bytes);
      if (sent < 0) this.discard();
      else if (sent > 0) bytes = bytes.slice(sent);
      else if (!this.waitForClient()) break;
      this.waitBudgetMs += sent / FAST_CLIENT_RATE;
    }
    if (bytes !== "" && !this.failed) this.guard(() => this.hold(bytes));
    return !this.failed;
  }

  writeFile(path: string, offset: number, length: number): void {
    if (this.failed) return;
    this.guard(() => {
      if (this.backlog.length >= MAX_SEGMENTS) {
        return copyFile(path, { offset, length }, (piece) => this.write(piece));
      }
      this.backlog.push({ descriptor: openForReading(path), offset, end: offset + length });
      this.spool = undefined;
      this.written += length;
      this.flush();
    });
  }

  /** Sends as much of the backlog as the socket takes now. */
  flush(): void {
    while (this.backlog.length > 0) {
      const segment = this.backlog[0]!;
      const count = Math.min(segment.end - segment.offset, MAX_SENDFILE_BYTES);
      const position = BigInt64Array.of(BigInt(segment.offset));
      const sent = libc.sendfile(this.socket, segment.descriptor, position, size(count));
      if (sent < 0 && wouldBlock()) return;
      if (sent <= 0) return this.discard();
      this.waitBudgetMs += sent / FAST_CLIENT_RATE;
      if ((segment.offset += sent) === segment.end) this.dropFirst();
    }
  }

  /** Gives up on the client, and closes the backlog's files. */
  discard(): void {
    this.failed = true;
    while (this.backlog.length > 0) this.dropFirst();
  }

  /** A segment leaves the list before it is closed, as a script's timeout can strike in between. */
  private dropFirst(): void {
    if (this.backlog.length === 1) this.spool = undefined;
    libc.close(this.backlog.shift()!.descriptor);
  }

  private waitForClient(): boolean {
    if (this.waitBudgetMs <= 0) return false;
    const start = performance.now();
    const ready = waitUntil(this.socket, Readiness.writable, Math.min(this.waitBudgetMs, 100));
    this.waitBudgetMs -= performance.now() - start;
    return ready;
  }

  private hold(bytes: string): void {
    if (this.spool === undefined) {
      const spool = RawFile.temporary();
      this.backlog.push({ descriptor: spool.descriptor, offset: 0, end: 0 });
      this.spool = spool;
    }
    const segment = this.backlog.at(-1)!;
    if (segment.end - segment.offset > MAX_SPOOLED_BYTES) {
      throw new Error(`The client is more than ${MAX_SPOOLED_BYTES} bytes behind`);
    }
    this.spool.append(bytes);
    segment.end = this.spool.length;
  }

  private guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.discard();
      this.options.onFault(error);
    }
  }
}
