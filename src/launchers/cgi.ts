/** RFC 3875: one request, from the environment and standard input to standard output. */
import { Buffer } from "node:buffer";
import type { GatewayFactory } from "../gateway/mod.ts";
import type { Settings } from "../gateway/settings/settings.ts";
import { copyFile, DiskFile, writeAll } from "../web/disk_file.ts";
import type { ResponseHead, ResponseSink } from "../web/exchange.ts";
import { fromBytes, readInPieces } from "../system/bytes.ts";
import { readCgiVariables } from "./cgi_environment.ts";
import { cgiHead } from "./protocols/cgi_head.ts";
import { checkBodySize, declaredLength, settleLength } from "./protocols/protocol.ts";
import { incidentFor, Reporter } from "./reporter.ts";
import { MEMORY_BYTES, Spool } from "./spool.ts";

class CgiSink implements ResponseSink {
  private gone = false;

  send(head: ResponseHead, body: string): void {
    this.write(cgiHead(head) + body);
  }

  begin(head: ResponseHead): void {
    this.write(cgiHead(head));
  }

  write(chunk: string): boolean {
    try {
      if (!this.gone) writeAll(Deno.stdout, chunk);
    } catch {
      this.gone = true;
    }
    return !this.gone;
  }

  writeFile(path: string, offset: number, length: number): void {
    copyFile(path, { offset, length }, (piece) => this.write(piece));
  }

  end(): void {}

  /** CGI has no way to say that a body is incomplete. */
  abort(): void {}
}

function readBody(variables: Map<string, string>, body: Spool, maxBody: number): void {
  // Apache passes on a chunked body without a length, and closes the pipe after it.
  const length = declaredLength(variables, maxBody) ??
    (variables.has("HTTP_TRANSFER_ENCODING") ? Infinity : 0);
  while (body.length < length) {
    const count = Math.min(MEMORY_BYTES, length - body.length);
    const piece = readInPieces(count, (bytes) => Deno.stdin.readSync(bytes) ?? 0);
    if (piece === "") break;
    checkBodySize(body.length + piece.length, maxBody);
    body.append(piece);
  }
  settleLength(variables, body.length);
}

/** `script`, an absolute path, overrides what the web server names. */
export function runCgi(
  settings: Settings,
  script: string | undefined,
  createGateway: GatewayFactory,
): void {
  Deno.env.delete("HTTP_PROXY");
  const variables = readCgiVariables();
  if (script !== undefined) variables.set("SCRIPT_FILENAME", fromBytes(Buffer.from(script)));
  const body = new Spool(DiskFile.temporary);
  const sink = new CgiSink();
  try {
    readBody(variables, body, settings.maxBody);
  } catch (error) {
    return new Reporter(() => settings).answer(sink, incidentFor(error));
  }
  const gateway = createGateway(settings, { ownsProcess: true });
  gateway.handle({ launcher: "cgi", variables, body }, sink);
  gateway.close();
}
