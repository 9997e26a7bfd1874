/** Files as text of one byte a character, through Deno's own API. */
import { Buffer } from "node:buffer";
import type { RequestBody } from "./exchange.ts";

export function writeAll(target: { writeSync(bytes: Uint8Array): number }, text: string): void {
  const bytes = Buffer.from(text, "latin1");
  for (let done = 0; done < bytes.length;) done += target.writeSync(bytes.subarray(done));
}

export class DiskFile implements RequestBody {
  constructor(private readonly file: Deno.FsFile, public length: number) {}

  static open(path: string): DiskFile {
    const file = Deno.openSync(path);
    return new DiskFile(file, file.statSync().size);
  }

  /** It loses its name at once, so nothing is left behind however the process ends. */
  static temporary(): DiskFile {
    const path = Deno.makeTempFileSync({ prefix: "moongate-" });
    try {
      return new DiskFile(Deno.openSync(path, { read: true, append: true }), 0);
    } finally {
      Deno.removeSync(path);
    }
  }

  append(text: string): void {
    writeAll(this.file, text);
    this.length += text.length;
  }

  read(offset: number, count: number): string {
    const bytes = Buffer.allocUnsafe(count);
    this.file.seekSync(offset, Deno.SeekMode.Start);
    return bytes.toString("latin1", 0, this.file.readSync(bytes) ?? 0);
  }

  close(): void {
    this.file.close();
  }
}
