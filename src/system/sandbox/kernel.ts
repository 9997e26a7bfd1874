/** The system calls that confine a process. The C library has no functions for them. */
import { openLibc } from "../libc.ts";

const SIGNATURES = {
  syscall: { parameters: ["i64", "u64", "u64", "u64", "u64", "u64"], result: "i64" },
  open: { parameters: ["buffer", "i32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  prctl: { parameters: ["i32", "u64", "u64", "u64", "u64"], result: "i32" },
  capget: { parameters: ["buffer", "buffer"], result: "i32" },
  capset: { parameters: ["buffer", "buffer"], result: "i32" },
  execv: { parameters: ["buffer", "buffer"], result: "i32" },
} as const;

let symbols: Deno.DynamicLibrary<typeof SIGNATURES>["symbols"] | undefined;

export function kernel(): NonNullable<typeof symbols> {
  return symbols ??= openLibc(SIGNATURES);
}

/** The caller must keep `memory` alive for as long as the address is in use. */
export function addressOf(memory: BufferSource): bigint {
  return Deno.UnsafePointer.value(Deno.UnsafePointer.of(memory));
}

/** An array is passed by its address. */
export function syscall(number: number, ...args: (number | BufferSource)[]): number {
  const [a = 0n, b = 0n, c = 0n, d = 0n, e = 0n] = args
    .map((arg) => typeof arg === "number" ? BigInt(arg) : addressOf(arg));
  return Number(kernel().syscall(BigInt(number), a, b, c, d, e));
}
