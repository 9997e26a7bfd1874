/** Code that makes, reads and writes tables. */
import { isShareableKey, MAX_EXACT_FIELD_COUNT } from "../../runtime/shape.ts";
import { type Instruction, localAt, Op } from "../prototype.ts";
import type { Context } from "./context.ts";
import { literal } from "./variables.ts";

/** How many items of a constructor one SETLIST stores. */
const LIST_BATCH = 50;

/** NEWTABLE gives sizes as tiny floats: five bits of exponent, and three of mantissa. */
function decodeSize(code: number): number {
  return code < 8 ? code : ((code & 7) + 8) << ((code >> 3) - 1);
}

export class Tables {
  /** For the instructions that fill a constructor's fields: the slot that each one fills. */
  private readonly fieldSlots = new Map<number, number>();
  /** By register: the size that the constructor at work there asks for, rounded as in C. */
  private readonly listSizes = new Map<number, number>();

  /** By register: how many keyed fields the constructor at work there has yet to store. */
  private readonly fieldsLeft = new Map<number, number>();

  constructor(private readonly context: Context) {}

  read(object: string, key: number): string {
    const { context } = this;
    const site = this.fieldSite(key);
    if (site === undefined) {
      return context.operation(`getKeyed(${object}, ${context.at(key)}, ${context.site})`);
    }
    if (context.runsOnce()) return context.operation(`getField(${object}, ${site})`);
    const known = `(g = ${object})?.shape === ${site}.shape ? g.values[${site}.slot] : undefined`;
    return context.operation(`(${known}) ?? findField(g, ${site})`);
  }

  readMethod(object: string, key: number): string {
    const site = this.fieldSite(key);
    if (site === undefined) return this.read(object, key);
    return this.context.operation(`getMethod(${object}, ${site})`);
  }

  write(object: string, { opcode, A, B, C }: Instruction): string {
    const { context } = this;
    const isField = opcode === Op.SETTABLE && this.takeField(A);
    const value = context.at(C);
    const slot = this.fieldSlots.get(context.pc);
    if (slot !== undefined) return `${object}.values[${slot}] = ${value};`;
    const site = this.fieldSite(B);
    if (site !== undefined && !context.version.hasOrderOfC && !context.runsOnce()) {
      const place = `g.values[${site}.slot]`;
      return `if ((g = ${object})?.shape === ${site}.shape &&
        (g.metatable === undefined || ${place} !== undefined)) ${place} = ${value};
        else ${context.operation(`placeField(g, ${site}, ${value})`)};`;
    }
    const variant = context.version.hasOrderOfC ? "InOrder" : "";
    const store = site !== undefined
      ? `setField${variant}(${object}, ${site}, ${value})`
      : `setKeyed${variant}(${object}, ${context.at(B)}, ${value}, ${context.site})`;
    const startsList = isField && context.constantAt(B) === 1 && this.listSizes.get(A) === 0 &&
      !context.version.hasOrderOfC;
    return `${startsList ? `${object}.startListHere();` : ""} ${context.operation(store)};`;
  }

  create({ A, B, C }: Instruction): string {
    this.listSizes.set(A, decodeSize(B));
    this.fieldsLeft.set(A, decodeSize(C));
    const table = this.emptyTable(A, C);
    const isSized = this.context.version.hasOrderOfC && B + C > 0;
    return isSized ? `${table}.sized(${decodeSize(B)}, ${decodeSize(C)})` : table;
  }

  storeList({ A, B, C }: Instruction): string {
    const { context } = this;
    const offset = ((C || context.code[context.pc + 1]!.Ax) - 1) * LIST_BATCH;
    const items = B === 0 ? context.openList(A + 1) : `[${context.registers(A + 1, B)}]`;
    return `${context.at(A)}.setList(${offset}, ${items}, ${this.listSizes.get(A)});`;
  }

  private takeField(register: number): boolean {
    const { prototype, pc } = this.context;
    const left = this.fieldsLeft.get(register) ?? 0;
    this.fieldsLeft.set(register, left - 1);
    // The count is rounded up, but a finished constructor's register is a local's, or is set anew.
    return left > 0 && localAt(prototype, register, pc) === undefined;
  }

  /** A constructor whose fields are all plain names starts out in its final shape. */
  private emptyTable(register: number, fields: number): string {
    const { pc, shared } = this.context;
    const isExact = fields > 0 && fields <= MAX_EXACT_FIELD_COUNT;
    const stores = isExact ? this.namedFields(register, fields) : undefined;
    if (stores === undefined) return "new LuaTable()";
    const keys = [...new Set(stores.values())];
    // The shape would not tell what a field that is given twice held at first.
    if (keys.length < fields && this.context.version.hasOrderOfC) return "new LuaTable()";
    for (const [store, key] of stores) this.fieldSlots.set(store, keys.indexOf(key));
    shared.push(`const s${pc} = shapeOf([${keys.map(literal)}]);`);
    return `new LuaTable(s${pc}, [${keys.map(() => "undefined")}])`;
  }

  private fieldSite(key: number): string | undefined {
    const { pc, site, shared } = this.context;
    const name = this.context.constantAt(key);
    if (typeof name !== "string") return undefined;
    shared.push(`const s${pc} = new FieldSite(${literal(name)}, ${site});`);
    return `s${pc}`;
  }

  /** Where the constructor in `register` stores each field, if all `count` have a plain name. */
  private namedFields(register: number, count: number): Map<number, string> | undefined {
    const stores = new Map<number, string>();
    for (let pc = this.context.pc + 1; stores.size < count; pc++) {
      const { opcode, A, B } = this.context.code[pc]!;
      if (opcode !== Op.SETTABLE || A !== register) continue;
      const key = this.context.constantAt(B);
      if (typeof key !== "string" || !isShareableKey(key)) return undefined;
      stores.set(pc, key);
    }
    return stores;
  }
}
