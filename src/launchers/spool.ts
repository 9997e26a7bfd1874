/** Bytes that stay in memory while they are few, and move to a private temporary file after that. */
import type { RequestBody } from "../web/exchange.ts";

export const MEMORY_BYTES = 64 * 1024;

export interface SpoolFile extends RequestBody {
  append(text: string): void;
  close(): void;
}

export class Spool implements SpoolFile {
  constructor(
    private readonly createFile: () => SpoolFile,
    /** What follows the file. Gathering it saves a system call for each tiny piece. */
    public text = "",
    public file?: SpoolFile,
  ) {}

  get length(): number {
    return (this.file?.length ?? 0) + this.text.length;
  }

  append(text: string): void {
    this.text += text;
    if (this.text.length <= MEMORY_BYTES) return;
    (this.file ??= this.createFile()).append(this.text);
    this.text = "";
  }

  read(offset: number, count: number): string {
    const filed = this.file?.length ?? 0;
    if (offset >= filed) return this.text.slice(offset - filed, offset - filed + count);
    const fromFile = Math.min(count, filed - offset);
    return this.file!.read(offset, fromFile) + this.text.slice(0, count - fromFile);
  }

  /** Afterwards it reads as empty, because the file's descriptor may be reused by another request. */
  close(): void {
    this.file?.close();
    this.file = undefined;
    this.text = "";
  }
}
