/** What a Lua file handle reads and writes. */
import type { Reader } from "./reader.ts";

export const BUFFERINGS = ["no", "full", "line"] as const;
export type Buffering = typeof BUFFERINGS[number];

export const ORIGINS = ["set", "cur", "end"] as const;
export type Origin = typeof ORIGINS[number];

/** Each method throws the system's error if it fails. */
export interface Stream {
  readonly isClosed: boolean;
  reader(): Reader;
  write(text: string): void;
  flush(): void;
  seek(origin: Origin, offset: number): number;
  setBuffering(buffering: Buffering, size: number | undefined): void;
}

/** Whether writing `text` is followed by a flush, however little is buffered. */
export function flushesAfter(buffering: Buffering, text: string): boolean {
  return buffering === "no" || (buffering === "line" && text.includes("\n"));
}
