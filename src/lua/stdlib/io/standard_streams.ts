/**
 * `io.stdin`, `stdout` and `stderr`. They look up `state.stdio` at each use: it changes by request.
 */
import { processStdio } from "../../process_stdio.ts";
import { currentState, stateLocal, type Stdio } from "../../state.ts";
import { systemError } from "../failures.ts";
import { CHUNK_SIZE, Reader } from "./reader.ts";
import { type Buffering, flushesAfter, type Stream } from "./stream.ts";

/** What was read ahead belongs to the input it came from, and never reaches another request. */
const readers = new WeakMap<Stdio, Reader>();

const buffering = stateLocal((): Record<"input" | "output", Buffering> => ({
  input: "full",
  output: "full",
}));

/** Writes to standard output, with the buffering that `io.stdout:setvbuf` has chosen. */
export function writeOutput(text: string): void {
  const state = currentState();
  state.stdio.write(text);
  if (flushesAfter(buffering(state).output, text)) state.stdio.flush();
}

export class StandardStream implements Stream {
  readonly isClosed = false;

  constructor(readonly role: "input" | "output" | "error") {}

  reader(): Reader {
    if (this.role !== "input") throw systemError("EBADF");
    const { stdio } = currentState();
    // Unbuffered, it leaves the rest of a pipe for the commands that the script runs.
    const read = (wanted: number): string =>
      stdio.read(buffering().input === "no" ? Math.min(wanted, CHUNK_SIZE) : CHUNK_SIZE);
    if (!readers.has(stdio)) readers.set(stdio, new Reader(read));
    return readers.get(stdio)!;
  }

  write(text: string): void {
    if (this.role === "input") throw systemError("EBADF");
    if (this.role === "error") currentState().stdio.writeError(text);
    else writeOutput(text);
  }

  flush(): void {
    if (this.role === "output") currentState().stdio.flush();
  }

  seek(): number {
    throw systemError("ESPIPE");
  }

  setBuffering(mode: Buffering): void {
    if (this.role !== "error") buffering()[this.role] = mode;
    // On other streams an early flush could send what is not ready, such as headers.
    if (mode === "no" && currentState().stdio === processStdio) this.flush();
  }
}
