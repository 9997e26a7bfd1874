/** Follows the table constructors of one function, so that each table starts in the right form. */
import { constantAt, localAt, Op, type Prototype } from "../runtime/prototype.ts";
import { isShareableKey, MAX_EXACT_FIELD_COUNT } from "../values/shape.ts";

/** How many items of a constructor one SETLIST stores. */
export const LIST_BATCH = 50;

export interface NewTable {
  /** Its final shape, if its fields are all plain names. */
  readonly keys: string[] | undefined;
  /** The room that C makes, where the order of keys depends on it. */
  readonly sizes: [items: number, fields: number] | undefined;
}

/** NEWTABLE gives sizes as tiny floats: five bits of exponent, and three of mantissa. */
function decodeSize(code: number): number {
  return code < 8 ? code : ((code & 7) + 8) << ((code >> 3) - 1);
}

export function encodeSize(size: number): number {
  let exponent = 0;
  for (; size >= 16; exponent++) size = (size + 1) >> 1;
  return size < 8 ? size : (exponent + 1) << 3 | (size - 8);
}

/** Each method takes the position of an instruction, and they are called in the code's order. */
export class Constructors {
  /** For the instructions that fill a constructor's fields: the slot that each one fills. */
  private readonly fieldSlots: (number | undefined)[];
  /** By register: the size that the constructor at work there asks for, rounded as in C. */
  private readonly listSizes: number[] = [];
  /** By register: how many keyed fields the constructor at work there has yet to store. */
  private readonly fieldsLeft: number[] = [];

  constructor(private readonly prototype: Prototype) {
    this.fieldSlots = new Array(prototype.code.length);
  }

  /** For NEWTABLE. */
  open(pc: number): NewTable {
    const { A, B, C } = this.prototype.code[pc]!;
    const items = this.listSizes[A] = decodeSize(B);
    const fields = this.fieldsLeft[A] = decodeSize(C);
    const isSized = this.prototype.chunk.version.hasOrderOfC && B + C > 0;
    return { keys: this.shapeKeys(pc, A, C), sizes: isSized ? [items, fields] : undefined };
  }

  /** For SETTABLE: the slot that it fills in a table that already has its final shape. */
  slotFilledAt(pc: number): number | undefined {
    return this.fieldSlots[pc];
  }

  /** For each SETTABLE: whether it is a constructor's `[1] =`, where traversals come to the list. */
  startsListAt(pc: number): boolean {
    const { prototype } = this;
    const { A, B } = prototype.code[pc]!;
    const left = this.fieldsLeft[A] ?? 0;
    this.fieldsLeft[A] = left - 1;
    // The count is rounded up, but a finished constructor's register is a local's, or is set anew.
    return left > 0 && constantAt(prototype, B) === 1 && this.listSizes[A] === 0 &&
      !prototype.chunk.version.hasOrderOfC && localAt(prototype, A, pc) === undefined;
  }

  /** For SETLIST: how many items came before its own, and the list's size if C rounds that up. */
  batchAt(pc: number): [offset: number, size: number] {
    const { code, chunk } = this.prototype;
    const { A, C } = code[pc]!;
    const size = chunk.version.number < 504 ? this.listSizes[A]! : 0;
    return [((C || code[pc + 1]!.Ax) - 1) * LIST_BATCH, size];
  }

  private shapeKeys(start: number, register: number, fields: number): string[] | undefined {
    if (fields === 0 || fields > MAX_EXACT_FIELD_COUNT) return undefined;
    const { prototype } = this;
    const stores: number[] = [];
    const slots: number[] = [];
    const keys: string[] = [];
    for (let pc = start + 1; stores.length < fields; pc++) {
      const { opcode, A, B } = prototype.code[pc]!;
      if (opcode !== Op.SETTABLE || A !== register) continue;
      const key = constantAt(prototype, B);
      if (typeof key !== "string" || !isShareableKey(key)) return undefined;
      const slot = keys.indexOf(key);
      stores.push(pc);
      slots.push(slot < 0 ? keys.push(key) - 1 : slot);
    }
    // The shape would not tell what a field that is given twice held at first.
    if (keys.length < fields && prototype.chunk.version.hasOrderOfC) return undefined;
    for (let i = 0; i < fields; i++) this.fieldSlots[stores[i]!] = slots[i]!;
    return keys;
  }
}
