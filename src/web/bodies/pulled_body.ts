/** A request body from a source that can be read only once, such as a Lua `input` object. */
import { bodyOf, PIECE_BYTES } from "./body.ts";
import { DiskFile } from "./disk_file.ts";
import type { RequestBody } from "../exchange.ts";
import { HttpError } from "../http_error.ts";

const MAX_IN_MEMORY = 1024 * 1024;

/** Gives up to `count` more bytes, and "" or nothing at the end. */
type PullReader = (count: number) => string | undefined;

function* pull(read: PullReader, length: number): Generator<string> {
  for (let left = length; left > 0;) {
    const piece = read(Math.min(PIECE_BYTES, left))?.slice(0, left);
    if (!piece) return;
    left -= piece.length;
    yield piece;
  }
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
  if (length <= MAX_IN_MEMORY) {
    const body = bodyOf(length > 0 ? [...pull(read, length)].join("") : "");
    return Object.assign(body, { [Symbol.dispose]() {} });
  }
  const file = DiskFile.temporary();
  try {
    for (const piece of pull(read, length)) file.append(piece);
  } catch (failure) {
    file.close();
    throw failure;
  }
  return Object.assign(file, { [Symbol.dispose]: () => file.close() });
}
