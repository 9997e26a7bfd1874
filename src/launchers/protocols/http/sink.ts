/** Writes a response as HTTP/1.1. The framing stays correct, whatever headers a script has set. */
import type { ResponseHead } from "../../../web/exchange.ts";
import { allowsBody } from "../../../web/status.ts";
import type { Framing, Output, ProtocolSink } from "../protocol.ts";

/** Joining a longer body to its head would only copy it. */
const MAX_JOINED_BYTES = 64 * 1024;

let dateSecond = 0;
let dateLine = "";

function currentDateLine(): string {
  const second = Math.floor(Date.now() / 1000);
  if (second !== dateSecond) {
    dateSecond = second;
    dateLine = `Date: ${new Date(second * 1000).toUTCString()}\r\n`;
  }
  return dateLine;
}

export class HttpSink implements ProtocolSink {
  reusable = false;
  private keep: boolean;
  private chunked = false;
  /** How many more bytes of body may go out, if that is known. */
  private room = Infinity;

  constructor(private readonly output: Output, private readonly framing: Framing) {
    this.keep = framing.keep;
  }

  interim({ status, reason, headers }: ResponseHead): boolean {
    if (this.framing.id === 0) return false;
    const lines = headers.map(([name, value]) => `${name}: ${value}\r\n`);
    return this.output.write(`HTTP/1.1 ${status} ${reason}\r\n${lines.join("")}\r\n`);
  }

  send(head: ResponseHead, body: string): void {
    const text = this.head(head, body.length);
    if (this.room === 0) this.output.write(text);
    else if (body.length <= MAX_JOINED_BYTES) this.output.write(text + body);
    else if (this.output.write(text)) this.output.write(body);
    this.reusable = this.keep;
  }

  begin(head: ResponseHead): void {
    this.output.write(this.head(head, undefined));
  }

  write(chunk: string): boolean {
    const length = this.claim(chunk.length);
    if (this.room === 0 && length === 0 && this.output.hasHungUp()) return false;
    if (length === 0) return this.output.write("");
    if (!this.chunked) return this.output.write(chunk.slice(0, length));
    return this.output.write(`${length.toString(16)}\r\n${chunk}\r\n`);
  }

  writeFile(path: string, offset: number, fileLength: number): void {
    const length = this.claim(fileLength);
    if (length === 0) return;
    if (this.chunked) this.output.write(`${length.toString(16)}\r\n`);
    this.output.writeFile(path, offset, length);
    if (this.chunked) this.output.write("\r\n");
  }

  end(): void {
    if (this.chunked) this.output.write("0\r\n\r\n");
    this.reusable = this.keep && (this.chunked || this.room === 0);
  }

  /** The connection closes early. Only an HTTP/1.0 client that was given no length cannot tell. */
  abort(): void {
    this.reusable = false;
  }

  private claim(length: number): number {
    const allowed = Math.min(length, this.room);
    this.room -= allowed;
    return allowed;
  }

  private head(
    { status, reason, headers }: ResponseHead,
    actualLength: number | undefined,
  ): string {
    const { headOnly, id: minorVersion } = this.framing;
    let text = `HTTP/1.1 ${status} ${reason}\r\n`;
    let date = currentDateLine();
    let length = actualLength;
    for (const header of headers) {
      const name = header[0].toLowerCase();
      const value = header[1];
      if (name === "content-length") {
        if ((headOnly || length === undefined) && /^\d{1,15}$/.test(value)) length = Number(value);
      } else if (name === "connection") {
        if (/\bclose\b/i.test(value)) this.keep = false;
      } else if (name !== "transfer-encoding") {
        if (name === "date") date = "";
        text += `${header[0]}: ${value}\r\n`;
      }
    }
    if (!allowsBody(status)) {
      length = 0;
      if (status === 205) text += "Content-Length: 0\r\n";
    } else if (length !== undefined) {
      text += `Content-Length: ${length}\r\n`;
    } else if (minorVersion === 0) {
      this.keep = false;
    } else if (!headOnly) {
      this.chunked = true;
      text += "Transfer-Encoding: chunked\r\n";
    }
    this.room = headOnly ? 0 : length ?? Infinity;
    if (!this.keep) text += "Connection: close\r\n";
    else if (minorVersion === 0) text += "Connection: keep-alive\r\n";
    this.output.commit();
    return `${text}${date}\r\n`;
  }
}
