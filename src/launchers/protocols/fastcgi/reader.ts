/** Reads a request of FastCGI's responder role, and answers management records on the way. */
import { HttpError } from "../../../web/http_error.ts";
import { Spool } from "../../spool.ts";
import {
  decodePairs,
  encodePair,
  Ending,
  endRequest,
  HEADER_BYTES,
  record,
  RESPONDER,
  Type,
  uint16At,
  VERSION,
} from "./records.ts";
import { checkBodySize, declaredLength, settleLength } from "../protocol.ts";
import type { Framing, Incoming, ReaderContext, RequestReader } from "../protocol.ts";
import { admitsPeer } from "./web_server_addresses.ts";

const MAX_PARAMS_BYTES = 1024 * 1024;
const KEEP_CONNECTION = 1;
const NO_REQUEST: Framing = { id: 0, keep: false, headOnly: false };

export class FastcgiReader implements RequestReader {
  rest = "";
  stage: RequestReader["stage"] = "idle";
  framing = NO_REQUEST;
  private params = "";
  private variables: Map<string, string> | undefined;
  private readonly body: Spool;

  constructor(private readonly context: ReaderContext) {
    this.body = new Spool(context.createFile);
  }

  read(bytes: string): Incoming | undefined {
    if (this.stage === "idle" && !admitsPeer(this.context)) this.stage = "hang up";
    const input = this.rest + bytes;
    let at = 0;
    let request: Incoming | undefined;
    while (request === undefined && this.stage !== "hang up" && at + HEADER_BYTES <= input.length) {
      if (input.charCodeAt(at) !== VERSION) {
        throw new HttpError(400, "The client does not speak FastCGI 1.0");
      }
      const contentEnd = at + HEADER_BYTES + uint16At(input, at + 4);
      const end = contentEnd + input.charCodeAt(at + 6);
      if (end > input.length) break;
      const content = input.slice(at + HEADER_BYTES, contentEnd);
      request = this.take(input.charCodeAt(at + 1), uint16At(input, at + 2), content);
      at = end;
    }
    this.rest = input.slice(at);
    return request;
  }

  discard(): void {
    this.body.close();
    this.params = "";
    this.variables = undefined;
  }

  private take(type: number, id: number, content: string): Incoming | undefined {
    if (id === 0) this.manage(type, content);
    else if (type === Type.beginRequest) this.begin(id, content);
    else if (id !== this.framing.id) return undefined;
    else if (type === Type.params) this.takeParams(content);
    else if (type === Type.stdin) return this.takeBody(content);
    else if (type === Type.abortRequest) this.end(Ending.complete);
    return undefined;
  }

  private manage(type: number, content: string): void {
    if (type !== Type.getValues) {
      const body = String.fromCharCode(type).padEnd(8, "\0");
      return this.context.reply(record(Type.unknownType, 0, body));
    }
    const capacity = String(this.context.workers);
    const known = { FCGI_MAX_CONNS: capacity, FCGI_MAX_REQS: capacity, FCGI_MPXS_CONNS: "0" };
    const asked = decodePairs(content);
    const answers = Object.entries(known).filter(([name]) => asked.has(name));
    const pairs = answers.map(([name, value]) => encodePair(name, value));
    this.context.reply(record(Type.getValuesResult, 0, pairs.join("")));
  }

  private begin(id: number, content: string): void {
    if (content.length < 8 || id === this.framing.id) {
      throw new HttpError(400, "A FastCGI request begins wrongly");
    }
    if (this.stage !== "idle") return this.context.reply(endRequest(id, Ending.cannotMultiplex));
    this.framing = { id, keep: (content.charCodeAt(2) & KEEP_CONNECTION) !== 0, headOnly: false };
    this.stage = "head";
    if (uint16At(content, 0) !== RESPONDER) this.end(Ending.unknownRole);
  }

  private end(ending: number): void {
    this.context.reply(endRequest(this.framing.id, ending));
    this.discard();
    this.stage = this.framing.keep ? "idle" : "hang up";
    this.framing = NO_REQUEST;
  }

  private takeParams(content: string): void {
    if (this.variables !== undefined) throw new HttpError(400, "FastCGI parameters come too late");
    if (content !== "") {
      this.params += content;
      if (this.params.length <= MAX_PARAMS_BYTES) return;
      throw new HttpError(431, `The FastCGI parameters pass ${MAX_PARAMS_BYTES} bytes`);
    }
    this.variables = decodePairs(this.params);
    this.variables.delete("HTTP_PROXY");
    // Caddy gives this length to a chunked body.
    if (this.variables.get("CONTENT_LENGTH") === "-1") this.variables.delete("CONTENT_LENGTH");
    if (this.variables.get("REQUEST_METHOD") === "HEAD") {
      this.framing = { ...this.framing, headOnly: true };
    }
    declaredLength(this.variables, this.context.maxBody);
    this.stage = "body";
  }

  private takeBody(content: string): Incoming | undefined {
    const variables = this.variables;
    const body = this.body;
    if (variables === undefined) throw new HttpError(400, "A FastCGI body precedes its parameters");
    if (content === "") {
      settleLength(variables, body.length);
      return { variables, body, framing: this.framing };
    }
    checkBodySize(body.length + content.length, this.context.maxBody);
    body.append(content);
    return undefined;
  }
}
