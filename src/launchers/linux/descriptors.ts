/** Files by their descriptors, which unlike Deno's own can be passed to another process. */
import { readInPieces, writeInPieces } from "../../system/bytes.ts";
import type { SpoolFile } from "../spool.ts";
import { check, cString, size } from "../../system/libc.ts";
import { libc, O_CLOEXEC } from "./syscalls.ts";

const F_SETFD = 2;
const FD_CLOEXEC = 1;
const PROT_READ_WRITE = 3;
const MAP_SHARED = 1;

export function closeAll(descriptors: readonly number[]): void {
  for (const descriptor of descriptors) libc.close(descriptor);
}

/** Whether programs that this process starts get the descriptor. */
export function setInheritable(descriptor: number, inheritable: boolean): void {
  libc.fcntl(descriptor, F_SETFD, inheritable ? 0 : FD_CLOEXEC);
}

export function openForReading(path: string): number {
  return check(libc.open(cString(path), O_CLOEXEC), `open ${path}`);
}

export class RawFile implements SpoolFile {
  constructor(readonly descriptor: number, public length: number) {}

  /** Only its owner may read it, and it loses its name at once, so it is never left behind. */
  static temporary(): RawFile {
    const folder = Deno.env.get("TMPDIR") || "/tmp";
    const path = cString(`${folder}/moongate-XXXXXX`);
    const descriptor = check(libc.mkostemp(path, O_CLOEXEC), `make a temporary file in ${folder}`);
    libc.unlink(path);
    return new RawFile(descriptor, 0);
  }

  static inMemory(): RawFile {
    return new RawFile(createSharedMemory(0), 0);
  }

  append(text: string): void {
    writeInPieces(text, (bytes) => {
      const written = libc.pwrite(this.descriptor, bytes, size(bytes.length), size(this.length));
      this.length += check(written, "write to a temporary file");
      return written;
    });
  }

  read(offset: number, count: number): string {
    return readInPieces(count, (bytes, done) => {
      const read = libc.pread(this.descriptor, bytes, size(bytes.length), size(offset + done));
      return check(read, "read a temporary file");
    });
  }

  close(): void {
    libc.close(this.descriptor);
  }
}

/** The descriptor of zeroed memory, which each process that has it can map. */
export function createSharedMemory(bytes: number): number {
  const descriptor = check(libc.memfd_create(cString("moongate"), FD_CLOEXEC), "share memory");
  resizeSharedMemory(descriptor, bytes);
  return descriptor;
}

/** `ulimit -f` bounds this size. A mapping may be larger, as long as the excess is not touched. */
export function resizeSharedMemory(descriptor: number, bytes: number): void {
  check(libc.ftruncate(descriptor, size(bytes)), "share memory");
}

export function mapSharedMemory(descriptor: number, bytes: number): ArrayBuffer {
  const address = libc.mmap(null, size(bytes), PROT_READ_WRITE, MAP_SHARED, descriptor, 0n);
  check(Number(BigInt.asIntN(64, Deno.UnsafePointer.value(address))), "map shared memory");
  return Deno.UnsafePointerView.getArrayBuffer(address!, bytes);
}
