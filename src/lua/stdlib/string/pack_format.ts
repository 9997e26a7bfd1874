/** The formats of `string.pack`. Native sizes are those of 64-bit little-endian Linux. */
import { argumentError } from "../../arguments.ts";
import { runtimeError } from "../../errors.ts";
import { TextCache } from "../text_cache.ts";

export type FieldKind =
  | "signed"
  | "unsigned"
  | "float"
  /** Strings: of a given size, after their length, and before a NUL byte. */
  | "fixed"
  | "counted"
  | "terminated"
  | "padding";

export interface Field {
  readonly kind: FieldKind;
  /** In bytes. For a counted string, the size of its length. */
  readonly size: number;
  readonly alignment: number;
  readonly littleEndian: boolean;
}

const MAX_INTEGER_SIZE = 16;
const NATIVE_ALIGNMENT = 8;

const OPTIONS: Readonly<Record<string, readonly [kind: FieldKind, size: number]>> = {
  b: ["signed", 1],
  B: ["unsigned", 1],
  h: ["signed", 2],
  H: ["unsigned", 2],
  i: ["signed", 4],
  I: ["unsigned", 4],
  l: ["signed", 8],
  L: ["unsigned", 8],
  j: ["signed", 8],
  J: ["unsigned", 8],
  T: ["unsigned", 8],
  f: ["float", 4],
  d: ["float", 8],
  n: ["float", 8],
  s: ["counted", 8],
  z: ["terminated", 0],
  x: ["padding", 1],
};

function integerSize(digits: string, fallback: number): number {
  const size = digits === "" ? fallback : Number(digits);
  if (size >= 1 && size <= MAX_INTEGER_SIZE) return size;
  throw runtimeError(`integral size (${size}) out of limits [1,${MAX_INTEGER_SIZE}]`);
}

/** `option` is a letter and its digits. */
function readOption(option: string): readonly [kind: FieldKind, size: number] {
  const digits = option.slice(1);
  if (option.startsWith("c")) {
    if (digits === "") throw runtimeError("missing size for format option 'c'");
    return ["fixed", Number(digits)];
  }
  const [kind, size] = OPTIONS[option[0]!] ?? [];
  if (kind === undefined) throw runtimeError(`invalid format option '${option[0]}'`);
  return [kind, digits === "" ? size! : integerSize(digits, size!)];
}

function parseFields(format: string): Field[] {
  const fields: Field[] = [];
  let littleEndian = true;
  let maxAlignment = 1;
  const add = (kind: FieldKind, size: number, natural: number): void => {
    const alignment = Math.max(Math.min(natural, maxAlignment), 1);
    if ((alignment & (alignment - 1)) !== 0) {
      throw argumentError(1, "format asks for alignment not power of 2");
    }
    fields.push({ kind, size, alignment, littleEndian });
  };
  for (const option of format.match(/X?(?:[iIsc!]\d*|.)/gs) ?? []) {
    if ("<=>".includes(option)) littleEndian = option !== ">";
    else if (option.startsWith("!")) maxAlignment = integerSize(option.slice(1), NATIVE_ALIGNMENT);
    else if (/^X(?:$|[ <=>!czX])/.test(option)) {
      throw argumentError(1, "invalid next option for option 'X'");
    } else if (option.startsWith("X")) add("padding", 0, readOption(option.slice(1))[1]);
    else if (option !== " ") {
      const [kind, size] = readOption(option);
      add(kind, size, kind === "fixed" ? 1 : size);
    }
  }
  return fields;
}

export const packFormats: TextCache<readonly Field[]> = new TextCache(parseFields);

/** The bytes to skip before a field that would start at `offset`. */
export function gapBefore({ alignment }: Field, offset: number): number {
  return -offset & (alignment - 1);
}
