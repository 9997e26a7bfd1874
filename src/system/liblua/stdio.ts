/** C's own streams: its standard output, and the descriptor behind a `FILE *`. */
import { Buffer } from "node:buffer";
import { check } from "../libc.ts";
import { libc, textAt } from "./c_library.ts";

const O_CLOEXEC = 0o2000000;

/** `open_memstream` keeps the address of its buffer and its length up to date in these. */
const bufferCell = new BigUint64Array(new ArrayBuffer(8));
const lengthCell = new BigUint64Array(new ArrayBuffer(8));
let captured: Deno.PointerValue = null;

/** From now on, what C writes to `stdout`, as `printf` does, waits for `takeOutput`. */
export function captureOutput(): void {
  if (captured !== null) return;
  captured = libc().open_memstream(bufferCell, lengthCell);
  const variable = libc().dlsym(null, Buffer.from("stdout\0"))!;
  const cell = new BigUint64Array(Deno.UnsafePointerView.getArrayBuffer(variable, 8));
  cell[0] = Deno.UnsafePointer.value(captured);
}

export function takeOutput(): string {
  if (captured === null || libc().ftell(captured) === 0n) return "";
  libc().fflush(captured);
  const text = textAt(bufferCell[0]!, Number(lengthCell[0]));
  libc().rewind(captured);
  return text;
}

/** Makes a `FILE *` use a duplicate of `descriptor`. `cell` is the address that holds the pointer. */
export function redirectStream(cell: bigint, descriptor: number): void {
  const stream = new Deno.UnsafePointerView(Deno.UnsafePointer.create(cell)!).getPointer();
  check(libc().dup3(descriptor, libc().fileno(stream), O_CLOEXEC), "pass a file to C");
}
