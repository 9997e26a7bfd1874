/** A buffered stream on a file descriptor, like C's `FILE`. */
import { Buffer } from "node:buffer";
import { toBytes } from "../../../system/bytes.ts";
import * as files from "../../../system/files/mod.ts";
import { systemError, systemPath } from "../failures.ts";
import { pathHook } from "../path_hook.ts";
import { CHUNK_SIZE, Reader } from "./reader.ts";
import { type Buffering, flushesAfter, type Origin, type Stream } from "./stream.ts";

const BUFFER_SIZE = 1 << 14;
const SEEK_MODES = { set: Deno.SeekMode.Start, cur: Deno.SeekMode.Current, end: Deno.SeekMode.End };

let scratch: Buffer | undefined;

/** What a mode of `fopen` asks for. As in glibc, unknown letters after the first mean nothing. */
export function parseMode(mode: string): Deno.OpenOptions {
  const updates = mode.includes("+");
  const creation = { read: updates, write: true, create: true, createNew: mode.includes("x") };
  if (mode.startsWith("r")) return { read: true, write: updates };
  if (mode.startsWith("w")) return { ...creation, truncate: true };
  if (mode.startsWith("a")) return { ...creation, append: true };
  throw systemError("EINVAL");
}

export function openStream(name: string, mode: string): FileStream {
  const access = parseMode(mode);
  const path = systemPath(name);
  pathHook()?.beforeOpen(path);
  return new FileStream(files.open(path, access), access);
}

export class FileStream implements Stream {
  isClosed = false;
  private input: Reader | undefined = undefined;
  private unwritten = "";
  private buffering: Buffering = "full";
  private bufferSize = BUFFER_SIZE;
  /** C starts a file that is only appended to at its end. */
  private startsAtEnd: boolean;

  constructor(private readonly file: Deno.FsFile, private readonly access: Deno.OpenOptions) {
    this.startsAtEnd = access.append === true && !access.read;
  }

  reader(): Reader {
    if (!this.access.read) throw systemError("EBADF");
    this.flush();
    return this.input ??= new Reader(() => {
      scratch ??= Buffer.allocUnsafeSlow(CHUNK_SIZE);
      return scratch.toString("latin1", 0, this.file.readSync(scratch) ?? 0);
    });
  }

  /**
   * One write is never split between two flushes, so processes that append lines do not mix them.
   */
  write(text: string): void {
    if (text === "") return;
    if (!this.access.write) throw systemError("EBADF");
    this.giveBackUnread();
    this.unwritten += text;
    if (this.unwritten.length >= this.bufferSize || flushesAfter(this.buffering, text)) {
      this.flush();
    }
  }

  flush(): void {
    if (this.unwritten === "") return;
    const bytes = toBytes(this.unwritten);
    this.unwritten = "";
    for (let done = 0; done < bytes.length;) done += this.file.writeSync(bytes.subarray(done));
  }

  seek(origin: Origin, offset: number): number {
    const file = this.settledFile();
    if (this.startsAtEnd) file.seekSync(0, Deno.SeekMode.End);
    this.startsAtEnd = false;
    if (origin === "set" && offset < 0) throw systemError("EINVAL");
    return file.seekSync(offset, SEEK_MODES[origin]);
  }

  setBuffering(buffering: Buffering, size = BUFFER_SIZE): void {
    this.flush();
    this.buffering = buffering;
    this.bufferSize = Math.max(size, BUFFER_SIZE);
  }

  /** The descriptor, with nothing buffered and at the position that Lua sees. */
  settledFile(): Deno.FsFile {
    this.flush();
    this.giveBackUnread();
    return this.file;
  }

  close(): void {
    this.isClosed = true;
    this.input = undefined;
    try {
      this.flush();
    } finally {
      this.file.close();
    }
  }

  private giveBackUnread(): void {
    const unread = this.input?.unread ?? 0;
    if (unread === 0) return;
    this.file.seekSync(-unread, Deno.SeekMode.Current);
    this.input = undefined;
  }
}
