/** Making and reading request bodies without holding a large one in memory. */
import type { RequestBody } from "../exchange.ts";

export const PIECE_BYTES = 64 * 1024;

export function bodyOf(text: string): RequestBody {
  return { length: text.length, read: (offset, count) => text.slice(offset, offset + count) };
}

/** A view of `length` bytes of `body`, from `start` on. Nothing is copied. */
export function rangeOf(body: RequestBody, start: number, length: number): RequestBody {
  return {
    length,
    read: (offset, count) =>
      offset < length ? body.read(start + offset, Math.min(count, length - offset)) : "",
  };
}

/** The body from start to end, in pieces of bounded size. */
export function* piecesOf(body: RequestBody): Generator<string> {
  for (let offset = 0; offset < body.length;) {
    const piece = body.read(offset, PIECE_BYTES);
    if (piece === "") throw new Error(`The body ended after ${offset} of ${body.length} bytes`);
    offset += piece.length;
    yield piece;
  }
}

export function readWhole(body: RequestBody): string {
  let text = "";
  for (const piece of piecesOf(body)) text += piece;
  return text;
}
