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
    public text = "",
    public file?: SpoolFile,
  ) {}

  get length(): number {
    return (this.file ?? this.text).length;
  }

  append(text: string): void {
    this.text += text;
    if (this.file === undefined && this.text.length <= MEMORY_BYTES) return;
    (this.file ??= this.createFile()).append(this.text);
    this.text = "";
  }

  read(offset: number, count: number): string {
    const wanted = Math.min(count, this.length - offset);
    if (wanted <= 0) return "";
    return this.file?.read(offset, wanted) ?? this.text.slice(offset, offset + wanted);
  }

  /** Afterwards it reads as empty: a script that kept hold of it cannot reach another's file. */
  close(): void {
    this.file?.close();
    this.file = undefined;
    this.text = "";
  }
}
