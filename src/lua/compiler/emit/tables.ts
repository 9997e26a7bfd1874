/** Code that makes, reads and writes tables. */
import { isShareableKey } from "../../runtime/shape.ts";
import { type Instruction, Op } from "../prototype.ts";
import type { Context } from "./context.ts";
import { literal } from "./variables.ts";

/** How many items of a constructor one SETLIST stores. */
const LIST_BATCH = 50;
/** NEWTABLE states the number of fields exactly up to here. */
const MAX_EXACT_FIELD_COUNT = 15;

export class Tables {
  /** For the instructions that fill a constructor's fields: the slot that each one fills. */
  private readonly fieldSlots = new Map<number, number>();
  /** By register: the size that the constructor at work there asks for, rounded as in C. */
  private readonly listSizes = new Map<number, number>();

  constructor(private readonly context: Context) {}

  read(object: string, key: number, getter = "getField"): string {
    const site = this.fieldSite(key);
    if (site !== undefined) return `${getter}(${object}, ${site})`;
    return `getKeyed(${object}, ${this.context.at(key)}, ${this.context.pc})`;
  }

  write(object: string, { B, C }: Instruction): string {
    const { pc } = this.context;
    const value = this.context.at(C);
    const slot = this.fieldSlots.get(pc);
    if (slot !== undefined) return `${object}.values[${slot}] = ${value};`;
    const site = this.fieldSite(B);
    if (site !== undefined) return `setField(${object}, ${site}, ${value});`;
    return `setKeyed(${object}, ${this.context.at(B)}, ${value}, ${pc});`;
  }

  /** A constructor whose fields are all plain names starts out in its final shape. */
  create({ A, B, C }: Instruction): string {
    const { pc, shared } = this.context;
    this.listSizes.set(A, B < 8 ? B : ((B & 7) + 8) << ((B >> 3) - 1));
    const stores = C > 0 && C <= MAX_EXACT_FIELD_COUNT ? this.namedFields(A, C) : undefined;
    if (stores === undefined) return "new LuaTable()";
    const keys = [...new Set(stores.values())];
    for (const [store, key] of stores) this.fieldSlots.set(store, keys.indexOf(key));
    shared.push(`const s${pc} = shapeOf([${keys.map(literal)}]);`);
    return `new LuaTable(s${pc}, [${keys.map(() => "undefined")}])`;
  }

  storeList({ A, B, C }: Instruction): string {
    const { context } = this;
    const offset = ((C || context.code[context.pc + 1]!.Ax) - 1) * LIST_BATCH;
    const items = B === 0 ? context.openList(A + 1) : `[${context.registers(A + 1, B)}]`;
    return `${context.at(A)}.setList(${offset}, ${items}, ${this.listSizes.get(A)});`;
  }

  private fieldSite(key: number): string | undefined {
    const { pc, shared } = this.context;
    const name = this.context.constantAt(key);
    if (typeof name !== "string") return undefined;
    shared.push(`const s${pc} = new FieldSite(${literal(name)}, ${pc});`);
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
