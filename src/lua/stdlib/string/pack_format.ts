/** The formats of `string.pack`. Native sizes are those of 64-bit little-endian Linux. */
import { argumentError } from "../../arguments.ts";
import { type LuaError, runtimeError } from "../../errors.ts";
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

export interface PackFormat {
  readonly fields: readonly Field[];
  /** Makes the error of the malformed option after `fields`. Lua reports it on getting there. */
  readonly fault: (() => LuaError) | undefined;
}

const MAX_INTEGER_SIZE = 16;
const NATIVE_ALIGNMENT = 8;
/** C reads no further digit of a size that has passed this. */
const MAX_SIZE_PREFIX = 214_748_363;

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

type Option = readonly [kind: FieldKind | "alignment" | "setting", size: number];

class Parser implements PackFormat {
  readonly fields: Field[] = [];
  fault: (() => LuaError) | undefined = undefined;
  private at = 0;
  private littleEndian = true;
  private maxAlignment = 1;

  constructor(private readonly source: string) {
    while (!this.isAtEnd() && this.fault === undefined) this.readField();
  }

  private isAtEnd(): boolean {
    return this.at === this.source.length || this.source[this.at] === "\0";
  }

  private fail(message: string): void {
    this.fault ??= () => runtimeError(message);
  }

  private refuse(reason: string): void {
    this.fault ??= () => argumentError(1, reason);
  }

  private readField(): void {
    const [kind, size] = this.readOption();
    if (kind === "setting") return;
    const natural = kind === "alignment" ? this.readAlignment() : kind === "fixed" ? 1 : size;
    const alignment = Math.max(Math.min(natural, this.maxAlignment), 1);
    if ((alignment & (alignment - 1)) !== 0) {
      this.refuse("format asks for alignment not power of 2");
    }
    if (this.fault !== undefined) return;
    const { littleEndian } = this;
    this.fields.push({
      kind: kind === "alignment" ? "padding" : kind,
      size,
      alignment,
      littleEndian,
    });
  }

  private readAlignment(): number {
    const [kind, size] = this.isAtEnd() ? ["setting", 0] : this.readOption();
    if (kind === "fixed" || size === 0) this.refuse("invalid next option for option 'X'");
    return size;
  }

  private readOption(): Option {
    const letter = this.source[this.at++]!;
    const option = OPTIONS[letter];
    if (option !== undefined) {
      return "iIs".includes(letter) ? [option[0], this.readIntegerSize(option[1])] : option;
    }
    if (letter === "X") return ["alignment", 0];
    if (letter === "c") {
      const size = this.readNumber();
      if (size !== undefined) return ["fixed", size];
      this.fail("missing size for format option 'c'");
    } else if (letter === "!") this.maxAlignment = this.readIntegerSize(NATIVE_ALIGNMENT);
    else if ("<=>".includes(letter)) this.littleEndian = letter !== ">";
    else if (letter !== " ") this.fail(`invalid format option '${letter}'`);
    return ["setting", 0];
  }

  private readIntegerSize(fallback: number): number {
    const size = this.readNumber() ?? fallback;
    if (size < 1 || size > MAX_INTEGER_SIZE) {
      this.fail(`integral size (${size}) out of limits [1,${MAX_INTEGER_SIZE}]`);
    }
    return size;
  }

  private readNumber(): number | undefined {
    let n: number | undefined;
    while (/\d/.test(this.source.charAt(this.at)) && (n ?? 0) <= MAX_SIZE_PREFIX) {
      n = (n ?? 0) * 10 + Number(this.source[this.at++]);
    }
    return n;
  }
}

export const packFormats: TextCache<PackFormat> = new TextCache<PackFormat>((source) =>
  new Parser(source)
);

/** The bytes to skip before a field that would start at `offset`. */
export function gapBefore({ alignment }: Field, offset: number): number {
  return -offset & (alignment - 1);
}
