/** A request body from a source that can be read only once, such as a Lua `input` object. */
import { Buffer } from "node:buffer";
import { bodyOf, PIECE_BYTES } from "./body.ts";
import type { RequestBody } from "./exchange.ts";
import { HttpError } from "./http_error.ts";

const MAX_IN_MEMORY = 1024 * 1024;

/** Gives up to `count` more bytes, and "" or nothing at the end. */
export type PullReader = (count: number) => string | undefined;

/** The file loses its name at once, so it is private and goes with the process at the latest. */
function openNamelessFile(): Deno.FsFile {
  const path = Deno.makeTempFileSync({ prefix: "moongate-" });
  try {
    return Deno.openSync(path, { read: true, write: true });
  } finally {
    Deno.removeSync(path);
  }
}

function append(file: Deno.FsFile, text: string): void {
  const bytes = Buffer.from(text, "latin1");
  for (let done = 0; done < bytes.length;) done += file.writeSync(bytes.subarray(done));
}

function readAt(file: Deno.FsFile, offset: number, count: number): string {
  const bytes = Buffer.allocUnsafe(count);
  file.seekSync(offset, Deno.SeekMode.Start);
  return bytes.toString("latin1", 0, file.readSync(bytes) ?? 0);
}

/**
 * Reads `length` bytes, or all that there are if that is fewer. More than a megabyte goes to a
 * temporary file, which `using` releases. A `length` above `limit` is a 413.
 */
export function pullBody(
  read: PullReader,
  length: number,
  limit: number,
): RequestBody & Disposable {
  if (length > limit) {
    throw new HttpError(413, `The body has ${length} bytes, and the limit is ${limit}`);
  }
  const drain = (keep: (piece: string) => void): number => {
    let size = 0;
    while (size < length) {
      const piece = read(Math.min(PIECE_BYTES, length - size))?.slice(0, length - size);
      if (!piece) break;
      keep(piece);
      size += piece.length;
    }
    return size;
  };
  if (length <= MAX_IN_MEMORY) {
    let text = "";
    drain((piece) => text += piece);
    return { ...bodyOf(text), [Symbol.dispose]() {} };
  }
  const file = openNamelessFile();
  try {
    const size = drain((piece) => append(file, piece));
    return {
      length: size,
      read: (offset, count) =>
        offset < size ? readAt(file, offset, Math.min(count, size - offset)) : "",
      [Symbol.dispose]: () => file.close(),
    };
  } catch (failure) {
    file.close();
    throw failure;
  }
}
