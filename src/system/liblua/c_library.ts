/** The functions of the C library that loading and calling C rocks needs. */
import { Buffer } from "node:buffer";
import { scratch } from "../bytes.ts";
import { openLibc, size } from "../libc.ts";

/** An address is a `usize` where it is only compared or counted from. */
const SIGNATURES = {
  alarm: { parameters: ["u32"], result: "u32" },
  close: { parameters: ["i32"], result: "i32" },
  dlerror: { parameters: [], result: "pointer" },
  dlopen: { parameters: ["buffer", "i32"], result: "pointer" },
  dlsym: { parameters: ["pointer", "buffer"], result: "pointer" },
  dup3: { parameters: ["i32", "i32", "i32"], result: "i32" },
  fflush: { parameters: ["pointer"], result: "i32" },
  fileno: { parameters: ["pointer"], result: "i32" },
  free: { parameters: ["usize"], result: "void" },
  ftell: { parameters: ["pointer"], result: "i64" },
  mallinfo: { parameters: [], result: { struct: new Array<"u32">(10).fill("u32") } },
  malloc: { parameters: ["usize"], result: "usize" },
  memcmp: { parameters: ["usize", "usize", "usize"], result: "i32" },
  memcpy: { parameters: ["usize", "usize", "usize"], result: "void" },
  memfd_create: { parameters: ["buffer", "u32"], result: "i32" },
  open_memstream: { parameters: ["buffer", "buffer"], result: "pointer" },
  readMemory: { name: "memcpy", parameters: ["buffer", "usize", "usize"], result: "void" },
  rewind: { parameters: ["pointer"], result: "void" },
  write: { parameters: ["i32", "buffer", "usize"], result: "i32" },
} as const;

let symbols: Deno.DynamicLibrary<typeof SIGNATURES>["symbols"] | undefined;

export function libc(): NonNullable<typeof symbols> {
  return symbols ??= openLibc(SIGNATURES);
}

/** The bytes at an address, as a byte string. */
export function textAt(address: bigint, length: number): string {
  const bytes = length > scratch.length ? Buffer.allocUnsafeSlow(length) : scratch;
  libc().readMemory(bytes, address, size(length));
  if (length > 12) return bytes.toString("latin1", 0, length);
  let text = "";
  for (let i = 0; i < length; i++) text += String.fromCharCode(bytes[i]!);
  return text;
}

/** How many bytes of the process's memory `malloc` has handed out. */
export function allocatedBytes(): number {
  const [, , , , mapped, , , inArenas] = new Uint32Array(libc().mallinfo().buffer);
  return mapped! + inArenas!;
}
