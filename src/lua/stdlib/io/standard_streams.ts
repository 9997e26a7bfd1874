/** `io.stdin`, `stdout` and `stderr`. They look up `state.stdio` at each use: it changes by request. */
import { currentState, type Stdio } from "../../state.ts";
import { systemError } from "../failures.ts";
import { CHUNK_SIZE, Reader } from "./reader.ts";
import { type Buffering, flushesAfter, type Stream } from "./stream.ts";

/** What was read ahead belongs to the input it came from, and never reaches another request. */
const readers = new WeakMap<Stdio, Reader>();

export class StandardStream implements Stream {
  readonly isClosed = false;
  private buffering: Buffering = "full";

  constructor(private readonly role: "input" | "output" | "error") {}

  reader(): Reader {
    if (this.role !== "input") throw systemError("EBADF");
    const { stdio } = currentState();
    if (!readers.has(stdio)) readers.set(stdio, new Reader(() => stdio.read(CHUNK_SIZE)));
    return readers.get(stdio)!;
  }

  write(text: string): void {
    if (this.role === "input") throw systemError("EBADF");
    const { stdio } = currentState();
    if (this.role === "error") return stdio.writeError(text);
    stdio.write(text);
    if (flushesAfter(this.buffering, text)) stdio.flush();
  }

  flush(): void {
    if (this.role === "output") currentState().stdio.flush();
  }

  seek(): number {
    throw systemError("ESPIPE");
  }

  setBuffering(buffering: Buffering): void {
    this.buffering = buffering;
  }
}
