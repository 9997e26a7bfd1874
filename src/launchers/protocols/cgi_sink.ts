/** Writes a CGI program's response. */
import { copyFile } from "../../web/bodies/disk_file.ts";
import type { ResponseHead, ResponseSink } from "../../web/exchange.ts";
import { CgiResponse } from "./cgi_response.ts";
import type { Framing } from "./protocol.ts";

/** A web server passes on the output of such a program unparsed (RFC 3875, section 5). */
const NON_PARSED_HEADERS = /(?:^|\/)nph-[^/]*$/;

/** What starts the response, by a framing's `id`. */
const STATUS_LINES = [undefined, "HTTP/1.0", "HTTP/1.1"];

/** `variables` are as the web server gave them, and so name the program that it thinks it runs. */
export function cgiFraming(variables: ReadonlyMap<string, string>): Framing {
  const program = variables.get("SCRIPT_FILENAME") || variables.get("SCRIPT_NAME");
  const version = variables.get("SERVER_PROTOCOL") === "HTTP/1.0" ? 1 : 2;
  const id = NON_PARSED_HEADERS.test(program ?? "") ? version : 0;
  return { id, keep: false, headOnly: variables.get("REQUEST_METHOD") === "HEAD" };
}

export class CgiSink implements ResponseSink {
  private gone = false;
  private readonly response: CgiResponse;
  /** Present if the response must start with a status line of HTTP's own. */
  private readonly protocol: string | undefined;

  /** `emit` writes to standard output, and says whether it could. */
  constructor({ id, headOnly }: Framing, private readonly emit: (text: string) => boolean) {
    this.response = new CgiResponse(headOnly);
    this.protocol = STATUS_LINES[id];
  }

  send(head: ResponseHead, body: string): void {
    this.put(this.head(head) + this.response.admit(body));
  }

  begin(head: ResponseHead): void {
    this.put(this.head(head));
  }

  write(chunk: string): boolean {
    return this.put(this.response.admit(chunk));
  }

  writeFile(path: string, offset: number, length: number): void {
    copyFile(path, { offset, length }, (piece) => this.write(piece) && !this.response.isFull);
  }

  end(): void {}

  /** CGI has no way to say that a body is incomplete. */
  abort(): void {}

  private head(head: ResponseHead): string {
    return this.response.head(head, undefined, this.protocol && (head.protocol ?? this.protocol));
  }

  private put(text: string): boolean {
    this.gone ||= !this.emit(text);
    return !this.gone;
  }
}
