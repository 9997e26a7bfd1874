/** Output for transports that can write only after the script has returned. */
import { piecesOf, rangeOf } from "../../web/bodies/body.ts";
import { DiskFile } from "../../web/bodies/disk_file.ts";
import type { RequestBody } from "../../web/exchange.ts";
import { toBytes } from "../../system/bytes.ts";
import type { Output } from "../protocols/protocol.ts";
import { Spool, type SpoolFile } from "../spool.ts";

export class ReplyBuffer implements Output {
  private readonly parts: RequestBody[] = [];
  private readonly files: SpoolFile[] = [];
  /** The last part, if more may be appended to it. */
  private spool: Spool | undefined;

  commit(): void {}

  peek(): string {
    return "";
  }

  hasHungUp(): boolean {
    return false;
  }

  write(bytes: string): boolean {
    if (this.spool === undefined) {
      this.spool = new Spool(DiskFile.temporary);
      this.files.push(this.spool);
      this.parts.push(this.spool);
    }
    this.spool.append(bytes);
    return true;
  }

  writeFile(path: string, offset: number, length: number): void {
    const file = DiskFile.open(path);
    this.files.push(file);
    this.parts.push(rangeOf(file, offset, length));
    this.spool = undefined;
  }

  /** Gives out all that was written, and is empty afterwards, however the iteration ends. */
  *drain(): Generator<Uint8Array<ArrayBuffer>> {
    try {
      for (const part of this.parts) {
        for (const piece of piecesOf(part)) yield toBytes(piece);
      }
    } finally {
      this.discard();
    }
  }

  discard(): void {
    for (const file of this.files.splice(0)) file.close();
    this.parts.length = 0;
    this.spool = undefined;
  }
}
