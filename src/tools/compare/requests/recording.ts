/** Reads a log or a HAR file piece by piece, whether it is gzipped, UTF-8 or UTF-16. */
import { describeSystemError } from "../../../lua/mod.ts";

function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  return first === 0xfe && second === 0xff ? "utf-16be" : "utf-8";
}

async function* bytesOf(path: string): AsyncGenerator<Uint8Array> {
  const { readable } = path === "-" ? Deno.stdin : await Deno.open(path);
  yield* path.endsWith(".gz") ? readable.pipeThrough(new DecompressionStream("gzip")) : readable;
}

/** The path `-` is standard input. */
export async function* textOf(path: string): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  try {
    for await (const bytes of bytesOf(path)) {
      decoder ??= new TextDecoder(encodingOf(bytes));
      yield decoder.decode(bytes, { stream: true });
    }
  } catch (error) {
    throw new Error(`Cannot read ${path}: ${describeSystemError(error)[0]}`, { cause: error });
  }
}

export async function* linesOf(path: string): AsyncGenerator<string> {
  let unfinished = "";
  for await (const text of textOf(path)) {
    // A final CR waits for the next piece, which may start with its LF.
    const lines = (unfinished + text).split(/\r\n|\n|\r(?!$)/);
    unfinished = lines.pop()!;
    yield* lines;
  }
  yield unfinished;
}

/** A field of parsed JSON, whatever shape that has. */
export function fieldOf(value: unknown, ...path: string[]): unknown {
  for (const name of path) value = (value as Record<string, unknown> | null | undefined)?.[name];
  return value;
}
