/** The C library, for what Deno has no API for. Each caller names the functions that it needs. */
import { encodeUtf8, toBytes } from "./bytes.ts";

export const EINTR = 4;
export const EAGAIN = 11;

const IS_MAC = Deno.build.os === "darwin";
const FILE = IS_MAC ? "libSystem.B.dylib" : "libc.so.6";
const ERROR_FUNCTIONS = {
  errnoLocation: {
    name: IS_MAC ? "__error" : "__errno_location",
    parameters: [],
    result: "pointer",
  },
  strerror: { parameters: ["i32"], result: "pointer" },
} as const;

let errorFunctions: Deno.DynamicLibrary<typeof ERROR_FUNCTIONS>["symbols"] | undefined;
let errnoCell: Int32Array;

/** Call it at first use and not at import, since a CGI request pays for every import. */
export function openLibc<const Signatures extends Deno.ForeignLibraryInterface>(
  signatures: Signatures,
): Deno.DynamicLibrary<Signatures>["symbols"] {
  if (errorFunctions === undefined) {
    errorFunctions = Deno.dlopen(FILE, ERROR_FUNCTIONS).symbols;
    const location = errorFunctions.errnoLocation()!;
    errnoCell = new Int32Array(Deno.UnsafePointerView.getArrayBuffer(location, 4));
  }
  return Deno.dlopen(FILE, signatures).symbols;
}

/** The error number of the call that has just failed. */
export function errno(): number {
  return errnoCell[0]!;
}

export function describeErrno(code: number = errno()): string {
  return Deno.UnsafePointerView.getCString(errorFunctions!.strerror(code)!);
}

/** Returns `result`, unless it is a failure to do `action`. */
export function check(result: number, action: string): number {
  if (result >= 0) return result;
  throw new Error(`Cannot ${action}: ${describeErrno()}`);
}

/** `text` is Unicode text, or a path from `decodePath`. */
export function cString(text: string): Uint8Array<ArrayBuffer> {
  return toBytes(encodeUtf8(text) + "\0");
}

/** A `size_t` or an `off_t`. A number would be taken too, but not on V8's fast path. */
export function size(count: number): bigint {
  return BigInt(count);
}
