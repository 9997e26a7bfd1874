/** A chunk's prototypes as text: a short outline, and details that are read only when needed. */
import type { Chunk, Instruction, Prototype } from "../runtime/prototype.ts";
import { WholeFloat } from "../values/numeric.ts";
import type { Value } from "../values/values.ts";
import { deferredPrototype } from "./deferred.ts";

/** What making and calling a closure needs. Only a main function's upvalues are among that. */
type Outline = [mayYield: boolean, children: Outline[], upvalues?: Prototype["upvalues"]];
/** JSON lacks nil, infinities, -0, and our two other forms of number. */
type StoredConstant = string | boolean | null | [form: "double" | "float" | "bigint", text: string];
/** A whole instruction in 32 bits, unless its operands are not all readings of the same bits. */
type StoredInstruction = number | Instruction;

const MAX_JUMP = (1 << 17) - 1;

function writeDouble(n: number): string {
  return Object.is(n, -0) ? "-0" : String(n);
}

function writeConstant(value: Value): StoredConstant {
  if (typeof value === "number") return ["double", writeDouble(value)];
  if (typeof value === "bigint") return ["bigint", String(value)];
  if (value instanceof WholeFloat) return ["float", writeDouble(value.value)];
  return (value ?? null) as StoredConstant;
}

function readConstant(stored: StoredConstant): Value {
  if (!Array.isArray(stored)) return stored ?? undefined;
  const [form, text] = stored;
  if (form === "bigint") return BigInt(text);
  return form === "float" ? new WholeFloat(Number(text)) : Number(text);
}

function decode(bits: number): Instruction {
  const Ax = bits >>> 6;
  const Bx = Ax >>> 8;
  return { opcode: bits & 63, A: Ax & 255, B: Bx >>> 9, C: Bx & 511, Ax, Bx, sBx: Bx - MAX_JUMP };
}

function writeInstruction({ opcode, A, B, C, Ax, Bx, sBx }: Instruction): StoredInstruction {
  const bits = Ax << 6 | opcode;
  const read = decode(bits);
  const fits = read.opcode === opcode && read.A === A && read.B === B && read.C === C &&
    read.Ax === Ax && read.Bx === Bx && read.sBx === sBx;
  return fits ? bits : { opcode, A, B, C, Ax, Bx, sBx };
}

/** Translations are functions, which JSON leaves out. */
function writeDetails({ chunk: _, children: __, code, constants, ...plain }: Prototype): string {
  return JSON.stringify({
    ...plain,
    code: code.map(writeInstruction),
    constants: constants.map(writeConstant),
  });
}

function readDetails(line: string): Partial<Prototype> {
  const stored: { code: StoredInstruction[]; constants: StoredConstant[] } = JSON.parse(line);
  return {
    ...stored,
    code: stored.code.map((item) => typeof item === "number" ? decode(item) : item),
    constants: stored.constants.map(readConstant),
  };
}

/** `main` and the functions within it, each before its children. Its place here is its number. */
export function listPrototypes(main: Prototype): Prototype[] {
  return [main, ...main.children.flatMap(listPrototypes)];
}

export function writePrototypes(main: Prototype): [outline: string, details: string] {
  const outlines = ({ children }: Prototype): Outline[] =>
    children.map((child) => [child.mayYield, outlines(child)]);
  return [
    JSON.stringify([main.mayYield, outlines(main), main.upvalues] satisfies Outline),
    listPrototypes(main).map(writeDetails).join("\n"),
  ];
}

/** Gives what `listPrototypes` gave for the chunk that was written. */
export function readPrototypes(chunk: Chunk, outline: string, details: () => string): Prototype[] {
  const list: Prototype[] = [];
  let lines: string[] | undefined;
  const read = ([mayYield, outlines, upvalues]: Outline): Prototype => {
    const number = list.length++;
    const children = outlines.map(read);
    const known = { chunk, children, mayYield, plain: undefined, resumable: undefined };
    return list[number] = deferredPrototype(
      upvalues === undefined ? known : { ...known, upvalues },
      () => readDetails((lines ??= details().split("\n"))[number]!),
    );
  };
  read(JSON.parse(outline));
  return list;
}
