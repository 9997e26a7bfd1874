/** A response as RFC 3875 has it, for CGI and FastCGI: its head, and how much body may follow. */
import type { ResponseHead } from "../../web/exchange.ts";
import { allowsBody } from "../../web/status.ts";

export class CgiResponse {
  /** How many more bytes of body may go out. */
  private room = Infinity;

  constructor(private readonly headOnly: boolean) {}

  /** Whether no more of the body will go out. */
  get isFull(): boolean {
    return this.room === 0;
  }

  /** Whether the body has not reached the length that the head promised. */
  get isShort(): boolean {
    return this.room > 0 && this.room < Infinity;
  }

  /** `actualLength` is stated if it is given. `start` takes the place of "Status:". */
  head(
    { status, reason, headers }: ResponseHead,
    actualLength?: number,
    start = "Status:",
  ): string {
    const hasBody = allowsBody(status);
    let text = `${start} ${status} ${reason}\r\n`;
    let length: number | undefined;
    for (const [name, value] of headers) {
      if (name.length === 14 && name.toLowerCase() === "content-length") {
        if (!hasBody || !/^\d{1,15}$/.test(value)) continue;
        length = Number(value);
      }
      text += `${name}: ${value}\r\n`;
    }
    if (hasBody && length === undefined && actualLength !== undefined) {
      text += `Content-Length: ${actualLength}\r\n`;
    }
    this.room = this.headOnly || !hasBody ? 0 : length ?? Infinity;
    return text + "\r\n";
  }

  /** As much of `chunk` as may go out. A web server that trusts the length would misread more. */
  admit(chunk: string): string {
    const admitted = chunk.length <= this.room ? chunk : chunk.slice(0, this.room);
    this.room -= admitted.length;
    return admitted;
  }
}
