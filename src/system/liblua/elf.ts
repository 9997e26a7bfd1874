/** The smallest shared library: one that has no code, and only names other libraries. */
import { toBytes } from "../bytes.ts";

const MACHINES = { x86_64: 62, aarch64: 183 };
const HEADER_SIZE = 64;
const SEGMENT_SIZE = 56;
const SYMBOL_SIZE = 24;
const [PT_LOAD, PT_DYNAMIC, PT_GNU_STACK] = [1, 2, 0x6474e551];
const [DT_NULL, DT_NEEDED, DT_STRTAB, DT_SYMTAB, DT_STRSZ, DT_SYMENT] = [0, 1, 5, 6, 10, 11];
const READ_WRITE = 6;
const ET_DYN = 3;

/** `values` as little-endian integers of `size` bytes each. */
function integers(size: number, ...values: number[]): string {
  const bytesOf = (value: number): number[] =>
    Array.from({ length: size }, (_, i) => Math.floor(value / 256 ** i) % 256);
  return String.fromCharCode(...values.flatMap(bytesOf));
}

function segment(type: number, start: number, size: number, alignment: number): string {
  return integers(4, type, READ_WRITE) + integers(8, start, start, start, size, size, alignment);
}

/** A 64-bit ELF file that depends on `names`, in that order. They are byte strings. */
export function libraryThatNeeds(names: readonly string[]): Uint8Array<ArrayBuffer> {
  let strings = "\0";
  const needed = names.flatMap((name) => {
    strings += `${name}\0`;
    return [DT_NEEDED, strings.length - name.length - 1];
  });
  const symbolsAt = HEADER_SIZE + 3 * SEGMENT_SIZE;
  const dynamicAt = symbolsAt + SYMBOL_SIZE;
  const dynamicSize = 16 * (names.length + 5);
  const stringsAt = dynamicAt + dynamicSize;
  return toBytes([
    "\x7fELF\x02\x01\x01".padEnd(16, "\0"),
    integers(2, ET_DYN, MACHINES[Deno.build.arch]) + integers(4, 1),
    integers(8, 0, HEADER_SIZE, 0) + integers(4, 0),
    integers(2, HEADER_SIZE, SEGMENT_SIZE, 3, 0, 0, 0),
    segment(PT_LOAD, 0, stringsAt + strings.length, 0x10000),
    segment(PT_DYNAMIC, dynamicAt, dynamicSize, 8),
    // Without this segment, the linker would make every thread's stack executable.
    segment(PT_GNU_STACK, 0, 0, 16),
    "\0".repeat(SYMBOL_SIZE),
    integers(8, ...needed, DT_STRTAB, stringsAt, DT_STRSZ, strings.length),
    integers(8, DT_SYMTAB, symbolsAt, DT_SYMENT, SYMBOL_SIZE, DT_NULL, 0),
    strings,
  ].join(""));
}
