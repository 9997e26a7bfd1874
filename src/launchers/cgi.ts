/** RFC 3875: one request, from the environment and standard input to standard output. */
import { Buffer } from "node:buffer";
import type { GatewayFactory } from "../gateway/mod.ts";
import type { Settings } from "../gateway/settings/settings.ts";
import { DiskFile } from "../web/bodies/disk_file.ts";
import { fromBytes, readInPieces } from "../system/bytes.ts";
import { readCgiVariables } from "./cgi_environment.ts";
import { releaseWebServer, surviveFileSizeLimit } from "./process_setup.ts";
import { CgiSink } from "./protocols/cgi_sink.ts";
import { checkBodySize, declaredLength, settleLength } from "./protocols/protocol.ts";
import { incidentFor, Reporter } from "./status/reporter.ts";
import { MEMORY_BYTES, Spool } from "./spool.ts";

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
  surviveFileSizeLimit();
  const variables = readCgiVariables();
  const sink = new CgiSink(variables);
  if (script !== undefined) variables.set("SCRIPT_FILENAME", fromBytes(Buffer.from(script)));
  const body = new Spool(DiskFile.temporary);
  try {
    readBody(variables, body, settings.maxBody);
  } catch (error) {
    return new Reporter(() => settings).answer(sink, incidentFor(error));
  }
  const gateway = createGateway(settings, { ownsProcess: true });
  gateway.handle({ launcher: "cgi", variables, body, releaseClient: releaseWebServer }, sink);
  gateway.close();
}
