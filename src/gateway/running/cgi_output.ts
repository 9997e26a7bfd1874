/** The standard output of a raw CGI script: a header block, an empty line, and the body. */
import type { Reply } from "../../modules/host.ts";
import { trimBlanks } from "../../web/headers.ts";
import { STATUS_LINE_START } from "../../web/status.ts";

const MAX_HEADER_BYTES = 64 << 10;

export class CgiOutput {
  /** Whether the header block has ended. */
  inBody = false;
  private line = "";
  private headerBytes = 0;
  private headerCount = 0;

  constructor(private readonly reply: Reply) {}

  /** Throws if the header block is malformed. */
  write(text: string): void {
    let start = 0;
    while (!this.inBody && start < text.length) {
      const end = text.indexOf("\n", start) + 1 || text.length;
      if ((this.headerBytes += end - start) > MAX_HEADER_BYTES) {
        throw new Error(`the script's headers are longer than ${MAX_HEADER_BYTES} bytes`);
      }
      this.line += text.slice(start, end);
      if (text[end - 1] === "\n") this.endLine();
      start = end;
    }
    if (start < text.length) this.reply.write(start === 0 ? text : text.slice(start));
  }

  private endLine(): void {
    const line = this.line.slice(0, this.line.endsWith("\r\n") ? -2 : -1);
    this.line = "";
    const colon = line.indexOf(":");
    if (line === "" && this.headerCount > 0) this.inBody = true;
    else if (this.headerCount === 0 && STATUS_LINE_START.test(line)) {
      this.reply.setStatus(line);
    } else if (colon > 0) {
      this.reply.addHeader(line.slice(0, colon), trimBlanks(line.slice(colon + 1)));
    } else {
      const shown = JSON.stringify(line.slice(0, 60));
      throw new Error(`a CGI script must write its headers first, but this one wrote ${shown}`);
    }
    this.headerCount++;
  }
}
