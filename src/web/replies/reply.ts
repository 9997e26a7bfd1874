/** A response that is held back until it is complete or flushed, so headers can follow output. */
import { isUtf8 } from "node:buffer";
import { flatten, fromBytes, toBytes } from "../../lua/mod.ts";
import type { Header, ResponseHead, ResponseSink } from "../exchange.ts";
import { checkHeader } from "../headers.ts";
import { parseStatus, reasonPhrase, type Status } from "../status.ts";
import * as fileSystem from "../../system/files/mod.ts";
import { withPrefix } from "../origin.ts";

/** Output beyond this is sent on at once, so that a huge reply needs little memory. */
const MAX_BUFFERED_BYTES = 8 << 20;
/** `+` is far quicker than `join`, but keeps a node for each piece until the text is flattened. */
const MAX_LOOSE_PIECES = 4096;
const FILE_PIECE_BYTES = 64 << 10;
/** How long a script may go on sending after a flush has failed, which lets it tidy up. */
const GONE_CLIENT_GRACE_MS = 500;

/** A second one of these replaces the first, since clients refuse or misread two. */
const SINGLE_HEADERS = new Set(["content-type", "content-length", "location"]);
const FRAMING_HEADER = /^(?:content-length|transfer-encoding)$/i;
const OTHER_META_CHARSET = /<meta\s[^>]*charset\s*=\s*["']?(?!utf-?8)\w/i;
/** How far browsers look for that element. */
const META_BYTES = 1024;
const UNBUFFERED: Header = ["X-Accel-Buffering", "no"];
const OK = parseStatus(200);
const FOUND = parseStatus(302);

/** Rewrites a body piece by piece. It can change the head on its first call. */
export type BodyFilter = (piece: string, isLast: boolean) => string;

export interface ReplyOptions {
  /** A reply to HEAD may state a length without writing a body. */
  readonly isHead?: boolean;
  /** Ends a script that goes on sending to a client that has gone. */
  readonly abandon?: () => never;
  /** Called before `writeFile` opens a file, so that a shelf can be made complete on disk. */
  readonly beforeRead?: (path: string) => void;
}

export class BufferedReply {
  private fields: Header[] = [];
  private hasStarted = false;
  private hasFinished = false;
  isMarkedUtf8 = false;
  /** For HTML and plain text whose Content-Type names no charset. */
  defaultCharset: string | undefined = undefined;
  /** The path under which a proxy shows the site, for a Location that starts with "/". */
  pathPrefix = "";
  /** Whether the reply is the server's own for its status, and no page of the site's. */
  isStatusPage = false;
  /** Has the last word on the head, as it is sent. */
  editHead: ((head: ResponseHead, isStatusPage: boolean) => ResponseHead) | undefined = undefined;
  private written = 0;
  private chosenStatus: Status | undefined = undefined;
  private joined = "";
  private loose = "";
  private looseCount = 0;
  private flushedLength = 0;
  private failingSince: number | undefined = undefined;
  private filters: BodyFilter[] | undefined = undefined;

  constructor(private readonly sink: ResponseSink, private readonly options: ReplyOptions = {}) {}

  get headers(): readonly Header[] {
    return this.fields;
  }

  /** Whether the head has gone out, after which it cannot change. */
  get started(): boolean {
    return this.hasStarted;
  }

  get isFinished(): boolean {
    return this.hasFinished;
  }

  /** The bytes of body so far, sent or not. */
  get length(): number {
    return this.written;
  }

  get status(): number {
    return this.effectiveStatus().status;
  }

  get isRedirection(): boolean {
    return this.status >= 300 && this.status < 400 && this.header("location") !== undefined;
  }

  get isFiltered(): boolean {
    return this.filters !== undefined;
  }

  header(name: string): string | undefined {
    const key = name.toLowerCase();
    return this.fields.find((header) => isNamed(header, key))?.[1];
  }

  setStatus(status: number | string): void {
    this.checkNotStarted("the status");
    this.chosenStatus = status === 200 ? OK : parseStatus(status);
  }

  addHeader(name: string, value: string): void {
    this.storeHeader(name, value, false);
  }

  setHeader(name: string, value: string): void {
    this.storeHeader(name, value, true);
  }

  removeHeader(name: string): void {
    this.checkNotStarted(`header '${name}'`);
    this.dropHeader(name.toLowerCase());
  }

  /** Removes these very items of `headers`, and leaves others of the same name. */
  removeHeaders(headers: readonly Header[]): void {
    this.checkNotStarted("the headers");
    this.fields = this.fields.filter((header) => !headers.includes(header));
  }

  write(text: string): void {
    if (this.hasFinished) return;
    this.written += text.length;
    this.loose += text;
    if (++this.looseCount % MAX_LOOSE_PIECES === 0) {
      this.joined += flatten(this.loose);
      this.loose = "";
    }
    if (this.written - this.flushedLength > MAX_BUFFERED_BYTES) this.sendPiece();
  }

  writeFile(path: string, offset = 0, length: number = fileSystem.stat(path).size - offset): void {
    if (this.hasFinished) return;
    this.options.beforeRead?.(path);
    // Opened in either case, so that an unreadable file fails before the head has gone.
    using file = fileSystem.open(path);
    if (length > FILE_PIECE_BYTES && !this.isFiltered) {
      this.sendPiece();
      this.flushedLength = this.written += length;
      return this.sink.writeFile(path, offset, length);
    }
    file.seekSync(offset, Deno.SeekMode.Start);
    const buffer = new Uint8Array(Math.min(length, FILE_PIECE_BYTES));
    for (let left = length; left > 0;) {
      const count = file.readSync(buffer.subarray(0, left));
      if (count === null) return;
      this.write(fromBytes(buffer.subarray(0, count)));
      left -= count;
    }
  }

  /** Sends all so far, for the client to see now. False once that is known to be gone. */
  flush(): boolean {
    if (this.hasFinished) return false;
    // With TLS or gzip, nginx holds pieces back unless it is told not to.
    if (!this.hasStarted && !this.options.isHead && this.header(UNBUFFERED[0]) === undefined) {
      this.fields.push(UNBUFFERED);
    }
    return this.sendPiece();
  }

  /**
   * Sends a 1xx response with `headers`, ahead of the real one. False if it cannot go out: the
   * head has gone, the launcher is not `serve`, or the client speaks HTTP/1.0.
   */
  sendInterim(status: number, headers: readonly Header[] = []): boolean {
    if (!Number.isInteger(status) || status < 100 || status > 199 || status === 101) {
      throw new Error(`invalid interim status ${status}: expected 100, or 102 to 199`);
    }
    for (const [name, value] of headers) checkHeader(name, value);
    if (this.hasStarted) return false;
    const unframed = headers.filter(([name]) => !FRAMING_HEADER.test(name));
    const head = { status, reason: reasonPhrase(status), headers: unframed };
    return this.sink.interim?.(head) ?? false;
  }

  /** Passes the body through `filter`, before those that were added earlier. */
  addFilter(filter: BodyFilter): void {
    (this.filters ??= []).unshift(filter);
  }

  /** Tells the filters that the body is complete, and keeps what they make of it. */
  closeFilters(): void {
    if (this.filters === undefined) return;
    this.joined = this.filter(this.take(), true);
    this.written += this.joined.length;
    this.filters = undefined;
  }

  /** Forgets the status and the output, which may not have been sent, and restores `headers`. */
  reset(headers: readonly Header[]): void {
    this.checkNotStarted("the response");
    this.take();
    this.flushedLength = this.written = 0;
    this.chosenStatus = undefined;
    this.isMarkedUtf8 = this.isStatusPage = false;
    this.fields = [...headers];
  }

  /** Sends all that is left. Filters that are still open are passed over. */
  finish(): void {
    const body = this.take();
    if (this.hasStarted) {
      if (body !== "") this.sink.write(body);
      this.sink.end();
    } else this.sendWhole(body);
    this.hasStarted = this.hasFinished = true;
  }

  private sendPiece(): boolean {
    const piece = this.filter(this.take(), false);
    if (!this.hasStarted) {
      if (this.isFiltered) this.dropHeader("content-length");
      this.hasStarted = true;
      this.sink.begin(this.head(piece));
    }
    if (this.sink.write(piece)) return true;
    const now = performance.now();
    if (now - (this.failingSince ??= now) > GONE_CLIENT_GRACE_MS) {
      // What runs as the script ends, such as a close function, gets the same time again.
      this.failingSince = now;
      this.options.abandon?.();
    }
    return false;
  }

  private sendWhole(body: string): void {
    const mayBeBodiless = this.options.isHead && body === "";
    if (!mayBeBodiless && this.header("content-length") !== String(body.length)) {
      this.dropHeader("content-length");
    }
    this.sink.send(this.head(body), body);
  }

  private take(): string {
    const text = this.joined + this.loose;
    this.joined = this.loose = "";
    this.flushedLength = this.written;
    return text;
  }

  private filter(piece: string, isLast: boolean): string {
    if (this.filters === undefined) return piece;
    const filtered = this.filters.reduce((text, filter) => filter(text, isLast), piece);
    this.flushedLength = this.written += (isLast ? 0 : filtered.length) - piece.length;
    return filtered;
  }

  private effectiveStatus(): Status {
    return this.chosenStatus ?? (this.header("location") === undefined ? OK : FOUND);
  }

  /** `start` is as much of the body as there is yet. */
  private head(start: string): ResponseHead {
    const { status, reason, protocol } = this.effectiveStatus();
    const charset = this.isMarkedUtf8 && mayBeUtf8(start) ? "utf-8" : this.defaultCharset;
    if (charset !== undefined) this.addCharset(charset);
    const head = { status, reason, headers: this.fields, protocol };
    return this.editHead?.(head, this.isStatusPage) ?? head;
  }

  /** As Apache's `AddDefaultCharset` does, only to HTML and plain text. */
  private addCharset(charset: string): void {
    const position = this.fields.findIndex((header) => isNamed(header, "content-type"));
    const [name, type = ""] = this.fields[position] ?? [];
    if (!/^text\/(html|plain)\s*(;|$)/i.test(type) || /charset\s*=/i.test(type)) return;
    this.fields[position] = [name!, `${type.replace(/;\s*$/, "")}; charset=${charset}`];
  }

  private storeHeader(name: string, value: string, replaces: boolean): void {
    checkHeader(name, value);
    const key = name.toLowerCase();
    if (key === "status") return this.setStatus(value);
    this.checkNotStarted(`header '${name}'`);
    // Framing is the launcher's business.
    if (key === "transfer-encoding") return;
    if (replaces || SINGLE_HEADERS.has(key)) this.dropHeader(key);
    this.fields.push([name, key === "location" ? withPrefix(this.pathPrefix, value) : value]);
  }

  private dropHeader(key: string): void {
    for (let i = this.fields.length - 1; i >= 0; i--) {
      if (isNamed(this.fields[i]!, key)) this.fields.splice(i, 1);
    }
  }

  private checkNotStarted(what: string): void {
    if (this.hasStarted) throw new Error(`cannot change ${what}: the headers have been sent`);
  }
}

function isNamed(header: Header, key: string): boolean {
  return header[0].length === key.length && header[0].toLowerCase() === key;
}

/** Editors add a byte-order mark unasked, even to pages that print text in another charset. */
function mayBeUtf8(page: string): boolean {
  return isUtf8(toBytes(page)) && !OTHER_META_CHARSET.test(page.slice(0, META_BYTES));
}
