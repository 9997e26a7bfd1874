/** Code that makes, reads and writes tables. */
import { FIRST_CONSTANT, type Instruction, Op } from "../../runtime/prototype.ts";
import { isIndex } from "../../values/key_order/nodes.ts";
import { Constructors } from "../constructors.ts";
import type { Context } from "./context.ts";
import { literal } from "./variables.ts";

export class Tables {
  private readonly constructors: Constructors;

  constructor(private readonly context: Context) {
    this.constructors = new Constructors(context.prototype);
  }

  read(object: string, key: number): string {
    const { context } = this;
    const site = this.fieldSite(key);
    if (site === undefined) {
      const general = `getKeyed(${object}, ${context.at(key)}, ${context.site})`;
      const item = this.listItem(object, key);
      return context.operation(item === undefined ? general : `(${item}) ?? ${general}`);
    }
    if (!context.isWorthInlining()) return context.operation(`getField(${object}, ${site})`);
    const known = `(g = ${object})?.shape === ${site}.shape ? g.values[${site}.slot] : undefined`;
    return context.operation(`(${known}) ?? findField(g, ${site})`);
  }

  readMethod(object: string, key: number): string {
    const site = this.fieldSite(key);
    if (site === undefined) return this.read(object, key);
    if (!this.context.isWorthInlining()) {
      return this.context.operation(`getMethod(${object}, ${site})`);
    }
    const inClass =
      `${object}?.shape === ${site}.instance && (g = ${object}.metatable?.indexer)?.shape === ${site}.other ? g.values[${site}.otherSlot] : undefined`;
    return this.context.operation(`(${inClass}) ?? findMethod(${object}, ${site})`);
  }

  write(object: string, { opcode, B, C }: Instruction): string {
    const { context } = this;
    const startsList = opcode === Op.SETTABLE && this.constructors.startsListAt(context.pc);
    const value = context.at(C);
    const slot = this.constructors.slotFilledAt(context.pc);
    if (slot !== undefined) return `${object}.values[${slot}] = ${value};`;
    const site = this.fieldSite(B);
    if (site !== undefined && context.isWorthInlining()) {
      const place = `g.values[${site}.slot]`;
      const [isPlain, general] = context.version.hasOrderOfC
        ? [`${place} !== undefined && ${value} !== undefined`, "setFieldInOrder"]
        : [`g.metatable === undefined || ${place} !== undefined`, "placeField"];
      return `if ((g = ${object})?.shape === ${site}.shape && (${isPlain})) ${place} = ${value};
        else ${context.operation(`${general}(g, ${site}, ${value})`)};`;
    }
    const variant = context.version.hasOrderOfC ? "InOrder" : "";
    const store = site !== undefined
      ? `setField${variant}(${object}, ${site}, ${value})`
      : `setKeyed${variant}(${object}, ${context.at(B)}, ${value}, ${context.site})`;
    const item = startsList ? undefined : this.listItem(object, B);
    if (item !== undefined) {
      return `if ((${item}) !== undefined && ${value} !== undefined) g[${
        context.at(B)
      } - 1] = ${value};
        else ${context.operation(store)};`;
    }
    return `${startsList ? `${object}.startListHere();` : ""} ${context.operation(store)};`;
  }

  create(): string {
    const { pc, shared, prototype } = this.context;
    const { keys, sizes } = this.constructors.open(pc);
    const inputs = prototype.dataTables?.inputsAt(pc);
    if (inputs !== undefined) {
      const registers = this.context.registers(prototype.code[pc]!.A, inputs);
      return `prototype.dataTables.make(${pc}, [${registers}])`;
    }
    const sizing = sizes === undefined ? "" : `.sized(${sizes})`;
    if (keys === undefined) return `new LuaTable()${sizing}`;
    shared.push(`const s${pc} = shapeOf([${keys.map(literal)}]);`);
    return `new LuaTable(s${pc}, [${keys.map(() => "undefined")}])${sizing}`;
  }

  storeList({ A, B }: Instruction): string {
    const { context } = this;
    const [offset, size] = this.constructors.batchAt(context.pc);
    const items = B === 0 ? context.openList(A + 1) : `[${context.registers(A + 1, B)}]`;
    return `${context.at(A)}.setList(${offset}, ${items}, ${size});`;
  }

  /** Reads the array part, which it leaves in `g`. Inline, each read gets its own type feedback. */
  private listItem(object: string, operand: number): string | undefined {
    const { context } = this;
    const key = context.at(operand);
    const item = `(g = ${object}?.array)?.[${key} - 1]`;
    if (!context.isWorthInlining()) return undefined;
    if (operand < FIRST_CONSTANT) return `isIndex(${key}) ? ${item} : undefined`;
    return isIndex(context.constantAt(operand)) ? item : undefined;
  }

  private fieldSite(key: number): string | undefined {
    const { pc, site, shared } = this.context;
    const name = this.context.constantAt(key);
    if (typeof name !== "string") return undefined;
    shared.push(`const s${pc} = new FieldSite(${literal(name)}, ${site});`);
    return `s${pc}`;
  }
}
