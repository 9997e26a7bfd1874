/** Writes a response as FastCGI records. */
import { copyFile, writeAll } from "../../../web/bodies/disk_file.ts";
import type { ResponseHead } from "../../../web/exchange.ts";
import { CgiResponse } from "../cgi_response.ts";
import { Ending, endRequest, HEADER_BYTES, MAX_CONTENT, record, records, Type } from "./records.ts";
import type { Framing, Output, ProtocolSink } from "../protocol.ts";

/** nginx reads log lines and the head into one small buffer, and answers 502 if they overflow it. */
const EARLY_LOG_BYTES = 2048;
const MAX_HELD_LOG_BYTES = 1024 * 1024;

export class FastcgiSink implements ProtocolSink {
  reusable = false;
  private stage: "waiting" | "streaming" | "finished" = "waiting";
  private loggedBytes = 0;
  private heldLog = "";
  private readonly response: CgiResponse;

  constructor(private readonly output: Output, private readonly framing: Framing) {
    this.response = new CgiResponse(framing.headOnly);
  }

  readonly logToServer = (line: string): void => {
    const text = line.endsWith("\n") ? line : line + "\n";
    if (this.stage === "finished" || this.heldLog.length > MAX_HELD_LOG_BYTES) {
      return writeAll(Deno.stderr, text);
    }
    this.loggedBytes += text.length + HEADER_BYTES;
    const bytes = this.records(Type.stderr, text);
    if (this.stage === "waiting" && this.loggedBytes > EARLY_LOG_BYTES) this.heldLog += bytes;
    else if (!this.output.write(bytes)) writeAll(Deno.stderr, text);
  };

  send(head: ResponseHead, body: string): void {
    const text = this.response.head(head, body.length);
    if (this.heldLog !== "" || body.length > MAX_CONTENT) {
      this.start(text);
      this.write(body);
      return this.end();
    }
    this.output.commit();
    this.finish(this.records(Type.stdout, text + this.response.admit(body)));
  }

  begin(head: ResponseHead): void {
    this.start(this.response.head(head));
  }

  write(offered: string): boolean {
    const { id } = this.framing;
    if (this.response.isFull && this.output.hasHungUp()) return false;
    const chunk = this.response.admit(offered);
    for (let at = 0; at < chunk.length; at += MAX_CONTENT) {
      const piece = chunk.slice(at, at + MAX_CONTENT);
      if (!this.output.write(record(Type.stdout, id, piece))) return false;
    }
    return this.output.peek(4) !== record(Type.abortRequest, id, "").slice(0, 4);
  }

  writeFile(path: string, offset: number, length: number): void {
    copyFile(path, { offset, length }, (piece) => this.write(piece) && !this.response.isFull);
  }

  end(): void {
    if (this.response.isShort) this.abort();
    else this.finish("");
  }

  /** nginx takes a closed connection for a whole reply, so we send a malformed record instead. */
  abort(): void {
    this.stage = "finished";
    this.output.write("\0".repeat(HEADER_BYTES));
  }

  private start(head: string): void {
    this.output.commit();
    this.stage = "streaming";
    this.output.write(this.records(Type.stdout, head) + this.heldLog);
    this.heldLog = "";
  }

  private finish(lastRecords: string): void {
    const { id, keep } = this.framing;
    this.stage = "finished";
    if (this.loggedBytes > 0) lastRecords += record(Type.stderr, id, "");
    this.output.write(lastRecords + record(Type.stdout, id, "") + endRequest(id, Ending.complete));
    this.reusable = keep;
  }

  private records(type: number, content: string): string {
    return records(type, this.framing.id, content);
  }
}
