/** A request as the standard streams and the environment of its script. */
import { processStdio, type Stdio } from "../../lua/mod.ts";
import type { Visit } from "../../modules/host.ts";
import type { StandardOutput } from "../contract.ts";
import { CgiOutput } from "./cgi_output.ts";

const MAX_LOG_LINE = 64 << 10;

export class RequestStreams implements Stdio, StandardOutput {
  /** Where standard output goes. Contracts that do not answer through it have it logged. */
  private output: "body" | "log" | CgiOutput = "log";
  /** The question, until it has been answered. */
  private mayFlush: boolean | (() => boolean) = false;
  private offset = 0;
  private unlogged = "";
  private ended = false;
  private isExcused = false;

  constructor(private readonly visit: Visit) {}

  get isCgi(): boolean {
    return this.output instanceof CgiOutput;
  }

  get lacksHeaders(): boolean {
    return this.output instanceof CgiOutput && !this.output.inBody && !this.isExcused;
  }

  sendTo(place: "body" | "log", mayFlush?: () => boolean): void {
    this.mayFlush = mayFlush ?? false;
    this.output = place;
  }

  loggedDuring<T>(body: () => T): T {
    const { output } = this;
    this.output = "log";
    try {
      return body();
    } finally {
      this.output = output;
    }
  }

  excuseHeaders(): void {
    this.isExcused = true;
  }

  expectHeaders(): void {
    if (!(this.output instanceof CgiOutput)) this.output = new CgiOutput(this.visit.reply);
  }

  read(count: number): string {
    const piece = this.visit.request.body.read(this.offset, count);
    this.offset += piece.length;
    return piece;
  }

  write(text: string): void {
    const { output } = this;
    if (output === "body") this.visit.reply.write(text);
    else if (output === "log") this.writeError(text);
    else output.write(text);
  }

  flush(): void {
    if (this.ended || this.output === "log") return;
    if (this.output === "body" && !this.visit.reply.started) {
      if (typeof this.mayFlush === "function") this.mayFlush = this.mayFlush();
      if (!this.mayFlush) return;
    }
    this.visit.delivery?.flush();
  }

  /** Whole lines go to the log at once, and the rest when the request ends. */
  writeError(text: string): void {
    this.unlogged += text;
    if (text.endsWith("\n") || this.unlogged.length > MAX_LOG_LINE) this.logPending();
  }

  getenv(name: string): string | undefined {
    if (name === "HTTP_PROXY") return undefined;
    return this.visit.request.variables.get(name) ?? processStdio.getenv(name);
  }

  /** The commands of raw CGI and of CGILua inherit the request's variables, as they did under CGI. */
  commandVariables(): Iterable<readonly [string, string]> {
    if (this.output === "log") return [];
    // A visitor's Proxy header must not choose the proxy of a program such as curl.
    return [...this.visit.request.variables].filter(([name]) => name !== "HTTP_PROXY");
  }

  /** The script is over, so a flush would now only cost the reply its Content-Length. */
  endScript(): void {
    this.ended = true;
  }

  logPending(): void {
    if (this.unlogged !== "") this.visit.log(this.unlogged);
    this.unlogged = "";
  }
}

/** For a kept state that is closed between requests. Under CGI, standard output is a response. */
export const IDLE_STREAMS: Stdio = {
  ...processStdio,
  read: () => "",
  write: processStdio.writeError,
};
