/** RFC 3875: one request, from the environment and standard input to standard output. */
import { Buffer } from "node:buffer";
import type { GatewayFactory } from "../gateway/mod.ts";
import { offStandardOutput } from "../gateway/reporting/logs.ts";
import type { Settings } from "../gateway/settings/settings.ts";
import { DiskFile, writeAll } from "../web/bodies/disk_file.ts";
import type { GatewayRequest, ResponseSink } from "../web/exchange.ts";
import { fromBytes, readInPieces } from "../system/bytes.ts";
import { readCgiVariables } from "./cgi_environment.ts";
import { releaseWebServer, surviveFileSizeLimit } from "./process_setup.ts";
import { cgiFraming, CgiSink } from "./protocols/cgi_sink.ts";
import { checkBodySize, declaredLength, settleLength } from "./protocols/protocol.ts";
import { incidentFor, Reporter } from "./status/reporter.ts";
import { SharedValues } from "./shared_values.ts";
import { MEMORY_BYTES, Spool } from "./spool.ts";

export interface CgiSite {
  readonly settings: Settings;
  /** An absolute path, which overrides what the web server names. */
  readonly script: string | undefined;
}

/** A request whose body has yet to be read. */
export interface CgiRequest extends Omit<GatewayRequest, "launcher" | "body" | "shared"> {
  /** Up to `count` bytes of standard input, and "" at its end. */
  readonly read: (count: number) => string;
  readonly beforeScript?: () => void;
}

function readBody({ variables, read }: CgiRequest, body: Spool, maxBody: number): void {
  // Apache passes on a chunked body without a length, and closes the pipe after it.
  const length = declaredLength(variables, maxBody) ??
    (variables.has("HTTP_TRANSFER_ENCODING") ? Infinity : 0);
  while (body.length < length) {
    const piece = read(Math.min(MEMORY_BYTES, length - body.length));
    if (piece === "") break;
    checkBodySize(body.length + piece.length, maxBody);
    body.append(piece);
  }
  settleLength(variables, body.length);
}

/** Each request has a gateway of its own, so no state of a script's outlasts it. */
export function answerCgi(
  { settings: given, script }: CgiSite,
  createGateway: GatewayFactory,
  sink: ResponseSink,
  request: CgiRequest,
): void {
  const settings = offStandardOutput(given);
  if (script !== undefined) {
    request.variables.set("SCRIPT_FILENAME", fromBytes(Buffer.from(script)));
  }
  const body = new Spool(DiskFile.temporary);
  try {
    readBody(request, body, settings.maxBody);
  } catch (error) {
    body.close();
    return new Reporter(() => settings).answer(sink, incidentFor(error));
  }
  request.beforeScript?.();
  const gateway = createGateway(settings, { ownsProcess: true });
  gateway.handle({ ...request, launcher: "cgi", body, shared: new SharedValues() }, sink);
  gateway.close();
  body.close();
}

function writeOutput(text: string): boolean {
  try {
    writeAll(Deno.stdout, text);
    return true;
  } catch {
    return false;
  }
}

/** Answers the request that this process was started for. */
export function runCgi(site: CgiSite, createGateway: GatewayFactory): void {
  Deno.env.delete("HTTP_PROXY");
  surviveFileSizeLimit();
  const variables = readCgiVariables();
  answerCgi(site, createGateway, new CgiSink(cgiFraming(variables), writeOutput), {
    variables,
    read: (count) => readInPieces(count, (bytes) => Deno.stdin.readSync(bytes) ?? 0),
    releaseClient: releaseWebServer,
  });
}
