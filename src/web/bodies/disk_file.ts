/** Files as text of one byte a character, through Deno's own API. */
import { piecesOf, rangeOf } from "./body.ts";
import type { RequestBody } from "../exchange.ts";
import { readInPieces, writeInPieces } from "../../system/bytes.ts";

export function writeAll(target: { writeSync(bytes: Uint8Array): number }, text: string): void {
  writeInPieces(text, (bytes) => target.writeSync(bytes));
}

/** Deno's own message does not say where it tried. */
function makeTemporary(): string {
  try {
    return Deno.makeTempFileSync({ prefix: "moongate-" });
  } catch (cause) {
    const folder = Deno.env.get("TMPDIR") || "/tmp";
    const reason = (cause as Error).message;
    throw new Error(`Cannot make a temporary file in ${folder}: ${reason}`, { cause });
  }
}

export class DiskFile implements RequestBody {
  constructor(private readonly file: Deno.FsFile, public length: number) {}

  static open(path: string): DiskFile {
    const file = Deno.openSync(path);
    return new DiskFile(file, file.statSync().size);
  }

  /** The file is unlinked at once, so nothing is left behind however the process ends. */
  static temporary(): DiskFile {
    const path = makeTemporary();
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
    this.file.seekSync(offset, Deno.SeekMode.Start);
    return readInPieces(count, (bytes) => this.file.readSync(bytes) ?? 0);
  }

  close(): void {
    this.file.close();
  }
}

/** Gives part of a file to `write` piece by piece, until that returns false. */
export function copyFile(
  path: string,
  range: { offset: number; length: number },
  write: (piece: string) => boolean,
): void {
  const file = DiskFile.open(path);
  try {
    for (const piece of piecesOf(rangeOf(file, range.offset, range.length))) {
      if (!write(piece)) return;
    }
  } finally {
    file.close();
  }
}
