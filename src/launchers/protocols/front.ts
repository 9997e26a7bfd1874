/** What a lingering server and its front, `tools/packaging/front.pl`, say to each other. */
import { HttpError } from "../../web/http_error.ts";
import { OWN_PREFIX, parseVariables } from "../cgi_environment.ts";
import { Spool } from "../spool.ts";
import { cgiFraming, CgiSink } from "./cgi_sink.ts";
import type { Framing, Incoming, Output, ReaderContext, RequestReader } from "./protocol.ts";

/** Linux lets a program start with at most 6 MiB of arguments and variables. */
const MAX_HEAD_BYTES = 8 << 20;
const LENGTH_BYTES = 4;
/** Carries the `Invocation` among the request's variables, from one process to the next. */
const INVOCATION = `${OWN_PREFIX}INVOCATION`;

const Type = { output: "O", log: "E", read: "R", anotherSite: "N" } as const;

/** How the web server started the front, apart from its variables. All of it is bytes. */
export interface Invocation {
  readonly folder: string;
  readonly words: readonly string[];
}

function lengthAt(bytes: string, at: number): number {
  let length = 0;
  for (let i = 0; i < LENGTH_BYTES; i++) length = length * 256 + bytes.charCodeAt(at + i);
  return length;
}

function frame(type: string, length: number): string {
  const bytes = [24, 16, 8, 0].map((shift) => length >>> shift & 255);
  return type + String.fromCharCode(...bytes);
}

function fieldsOf(head: string): string[] {
  const fields = [];
  for (let at = 0; at < head.length;) {
    const start = at + LENGTH_BYTES;
    at = start + lengthAt(head, at);
    if (!(at <= head.length)) throw new HttpError(400, "The front's request is malformed");
    fields.push(head.slice(start, at));
  }
  return fields;
}

export function invocationOf(variables: ReadonlyMap<string, string>): Invocation {
  return JSON.parse(variables.get(INVOCATION)!);
}

/** Removes the secret that the front has shown from the request, and gives it. */
export function takeSecret(variables: Map<string, string>): string {
  const { secret, ...invocation } = JSON.parse(variables.get(INVOCATION)!);
  variables.set(INVOCATION, JSON.stringify(invocation));
  return secret;
}

/** The variables as the web server gave them. */
export function webServersVariables(variables: ReadonlyMap<string, string>): Map<string, string> {
  const own = new Map(variables);
  own.delete(INVOCATION);
  return own;
}

/** Reads the head of a request. The body stays with the front until `FrontSink.read` asks. */
export class FrontReader implements RequestReader {
  readonly rest = "";
  stage: RequestReader["stage"] = "idle";
  readonly framing: Framing = cgiFraming(new Map());
  private input = "";

  constructor(private readonly context: ReaderContext) {}

  read(bytes: string): Incoming | undefined {
    const input = this.input += bytes;
    if (input !== "") this.stage = "head";
    const length = lengthAt(input, 0);
    if (length > MAX_HEAD_BYTES) throw new HttpError(431, "The front's request is too long");
    if (!(input.length >= LENGTH_BYTES + length)) return undefined;
    const [secret = "", folder = "", entries = "", ...words] = fieldsOf(input.slice(LENGTH_BYTES));
    const variables = parseVariables(entries.split("\0"));
    variables.set(INVOCATION, JSON.stringify({ secret, folder, words }));
    return { variables, body: new Spool(this.context.createFile), framing: cgiFraming(variables) };
  }

  discard(): void {
    this.input = "";
  }
}

/** Stands in for the front's standard streams. */
export class FrontSink extends CgiSink {
  readonly reusable = false;

  constructor(private readonly output: Output, framing: Framing) {
    super(framing, (text) => {
      output.commit();
      return text === ""
        ? !output.hasHungUp()
        : output.write(frame(Type.output, text.length) + text);
    });
  }

  /** False if the front has gone. */
  log(text: string): boolean {
    return this.output.write(frame(Type.log, text.length) + text);
  }

  /**
   * Up to `count` bytes of the body, "" at its end, or nothing if the front has gone. A front that
   * has answered one of these never takes the cold path.
   */
  read(count: number): string | undefined {
    if (!this.output.write(frame(Type.read, count))) return undefined;
    let input = "";
    while (!(input.length >= LENGTH_BYTES + lengthAt(input, 0))) {
      const piece = this.output.waitForInput?.();
      if (piece === undefined || input.length > LENGTH_BYTES + count) return undefined;
      input += piece;
    }
    return input.slice(LENGTH_BYTES);
  }

  /** Sends the front on to the next slot. */
  refuseAsAnotherSite(): void {
    this.output.write(frame(Type.anotherSite, 0));
  }
}
