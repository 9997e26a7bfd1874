/**
 * Runs the bytecode of a main function, which for code that runs once takes far less time than
 * translating it. At a loop that proves long, a translation of the rest takes over.
 */
import { Constructors } from "../compiler/constructors.ts";
import { mentionsCollector } from "../compiler/emit/context.ts";
import { hasNestedLoops, loopStart, switchingCalls } from "../compiler/loops.ts";
import { callable } from "../runtime/calls/callable.ts";
import { Cell, type Closure } from "../runtime/calls/closure.ts";
import { instantiate } from "../runtime/calls/functions.ts";
import { closures, positions, stack } from "../runtime/calls/stack.ts";
import { deepTailCall, DIRECT_TAIL_CALL_DEPTH } from "../runtime/calls/tail_calls.ts";
import { arithmetic } from "../runtime/operators/arithmetic.ts";
import { operate } from "../runtime/operators/integer_arithmetic.ts";
import { concat, equals, lengthOf, lessOrEqual, lessThan } from "../runtime/operators/operators.ts";
import {
  FIRST_CONSTANT,
  type Instruction,
  isHookable,
  Op,
  type Prototype,
} from "../runtime/prototype.ts";
import { append } from "../runtime/support.ts";
import { switches } from "../state.ts";
import { shapeOf } from "../values/shape.ts";
import { LuaTable } from "../values/table.ts";
import { isTruthy, NONE, type Results, toList, type Value } from "../values/values.ts";
import { linkRest } from "./link.ts";
import * as fields from "../runtime/tables/fields.ts";

/** Interpreting this many turns of a loop takes about as long as translating the function. */
export const INTERPRETED_TURNS = 100;

export function canInterpret(prototype: Prototype): boolean {
  const { path, code } = prototype;
  return path.length === 0 && !hasNestedLoops(code) &&
    code.every(({ opcode }) => opcode !== Op.TBC) &&
    !isHookable(prototype) && !mentionsCollector(prototype);
}

/** `onLongLoop` is called if the rest has to be translated. */
export function interpret(
  closure: Closure,
  args: readonly Value[],
  onLongLoop: () => void,
): Results {
  const depth = ++stack.depth;
  closures[depth] = closure;
  const results = new Frame(closure, args).run(onLongLoop);
  stack.depth = depth - 1;
  return results;
}

function isSmallInteger(value: Value): value is number {
  return typeof value === "number" && (value | 0) === value && !Object.is(value, -0);
}

class Frame {
  private readonly prototype: Prototype;
  private readonly registers: Value[];
  /** A register's value moves to a cell when a closure captures it. */
  private readonly cells: (Cell | undefined)[] = [];
  private readonly constructors: Constructors;
  /** An open-ended list of results, and the register at which it continues a list. */
  private open: Results = NONE;
  private openFrom = 0;
  private turnsLeft = INTERPRETED_TURNS;

  constructor(private readonly closure: Closure, private readonly varargs: readonly Value[]) {
    this.prototype = closure.prototype;
    this.registers = new Array(this.prototype.registerCount).fill(undefined);
    this.constructors = new Constructors(this.prototype);
  }

  run(onLongLoop: () => void): Results {
    const { code } = this.prototype;
    for (let pc = 0;; pc++) {
      const instruction = code[pc]!;
      const { opcode, A, B } = instruction;
      if (opcode === Op.RETURN) return B === 2 ? this.get(A) : this.list(A, B - 1);
      if (opcode === Op.TAILCALL) return this.call(instruction, pc);
      const start = this.startOfLongLoop(instruction, pc);
      if (start !== undefined) {
        onLongLoop();
        return this.translateFrom(start, false);
      }
      pc += this.step(instruction, pc);
      if (opcode === Op.CALL && switches.isObserved && switchingCalls(this.prototype).has(pc)) {
        return this.translateFrom(pc + 1, true);
      }
    }
  }

  private translateFrom(start: number, isObserved: boolean): Results {
    const rest = linkRest(this.prototype, start, "plain", isObserved);
    return rest(this.closure, this.registers, this.cells, this.varargs) as Results;
  }

  /**
   * The start of a loop that a translation must take over, because it is long or not a plain one.
   */
  private startOfLongLoop(instruction: Instruction, pc: number): number | undefined {
    const { opcode, A } = instruction;
    if (opcode === Op.FORPREP) {
      const [first, last, step] = this.list(A, 3);
      const isPlain = isSmallInteger(first) && isSmallInteger(last) && isSmallInteger(step) &&
        step !== 0;
      return isPlain && (last - first) / step < this.turnsLeft ? undefined : pc;
    }
    if (opcode === Op.TFORCALL) {
      const [iterator, state] = this.list(A, 2);
      const size = state instanceof LuaTable ? state.array.length + state.values.length : 0;
      const isShort = typeof iterator === "function" && size < INTERPRETED_TURNS &&
        this.turnsLeft-- > 0;
      return isShort ? undefined : loopStart(this.prototype.code[pc + 1]!, pc + 1);
    }
    if (opcode !== Op.JMP || instruction.sBx >= 0 || this.turnsLeft-- > 0) return undefined;
    return pc + 1 + this.step(instruction, pc);
  }

  /** Gives the number of instructions to skip. */
  private step(instruction: Instruction, pc: number): number {
    const { opcode, A, B, C } = instruction;
    switch (opcode) {
      case Op.JMP:
        if (A > 0) this.cells.fill(undefined, A - 1);
        return instruction.sBx;
      case Op.EQ:
      case Op.LT:
      case Op.LE: {
        const compare = opcode === Op.EQ ? equals : opcode === Op.LT ? lessThan : lessOrEqual;
        return compare(this.get(B), this.get(C), pc) === (A !== 0) ? 0 : 1;
      }
      case Op.TEST:
        return isTruthy(this.get(A)) === (C !== 0) ? 0 : 1;
      case Op.TESTSET:
        if (isTruthy(this.get(B)) !== (C !== 0)) return 1;
        this.set(A, this.get(B));
        return 0;
      case Op.FORPREP:
        this.set(A, (this.get(A) as number) - (this.get(A + 2) as number));
        return instruction.sBx;
      case Op.FORLOOP: {
        const [previous, last, step] = this.list(A, 3) as [number, number, number];
        const index = previous + step;
        if (step > 0 ? index > last : index < last) return 0;
        this.set(A, index);
        this.set(A + 3, index);
        return instruction.sBx;
      }
      case Op.TFORLOOP:
        if (this.get(A + 1) === undefined) return 0;
        this.set(A, this.get(A + 1));
        return instruction.sBx;
      case Op.LOADBOOL:
        this.set(A, B !== 0);
        return C === 0 ? 0 : 1;
      default:
        this.perform(instruction, pc);
        return 0;
    }
  }

  private perform(instruction: Instruction, pc: number): void {
    const { opcode, A, B, C } = instruction;
    switch (opcode) {
      case Op.LOADNIL:
        return this.receive(A, B + 1, NONE);
      case Op.SETUPVAL:
        this.upvalue(B).value = this.get(A);
        return;
      case Op.SELF: {
        const object = this.get(B);
        this.set(A, fields.getKeyed(object, this.get(C), pc));
        return this.set(A + 1, object);
      }
      case Op.SETTABUP:
        return this.store(this.upvalue(A).value, instruction, pc);
      case Op.SETTABLE:
        return this.storeInRegister(instruction, pc);
      case Op.SETLIST: {
        const [offset, size] = this.constructors.batchAt(pc);
        return (this.get(A) as LuaTable).setList(offset, this.list(A + 1, B || -1), size);
      }
      case Op.CALL:
        return this.receive(A, C - 1, this.call(instruction, pc));
      case Op.TFORCALL:
        positions[stack.depth] = pc;
        return this.receive(A + 3, C, callable(this.get(A))(this.get(A + 1), this.get(A + 2)));
      case Op.VARARG:
        return this.receive(A, B - 1, this.varargs);
      case Op.EXTRAARG:
        return;
      default:
        this.set(A, this.evaluate(instruction, pc));
    }
  }

  /** For an instruction that only sets register A. */
  private evaluate({ opcode, B, C, Bx }: Instruction, pc: number): Value {
    const { constants, code, children, chunk } = this.prototype;
    switch (opcode) {
      case Op.MOVE:
        return this.get(B);
      case Op.LOADK:
        return constants[Bx];
      case Op.LOADKX:
        return constants[code[pc + 1]!.Ax];
      case Op.GETUPVAL:
        return this.upvalue(B).value;
      case Op.GETTABUP:
        return fields.getKeyed(this.upvalue(B).value, this.get(C), pc);
      case Op.GETTABLE:
        return fields.getKeyed(this.get(B), this.get(C), pc);
      case Op.NEWTABLE:
        return this.newTable(pc);
      case Op.NOT:
        return !isTruthy(this.get(B));
      case Op.LEN:
        return lengthOf(this.get(B), pc);
      case Op.CONCAT: {
        let joined = this.get(C);
        for (let left = C - 1; left >= B; left--) joined = concat(this.get(left), joined, pc, left);
        return joined;
      }
      case Op.CLOSURE:
        return this.newClosure(children[Bx]!);
      default: {
        const right = this.get(opcode === Op.UNM || opcode === Op.BNOT ? B : C);
        return (chunk.version.hasIntegers ? operate : arithmetic)(opcode, this.get(B), right, pc);
      }
    }
  }

  /** A register or a constant. */
  private get(operand: number): Value {
    if (operand >= FIRST_CONSTANT) return this.prototype.constants[operand - FIRST_CONSTANT];
    const cell = this.cells[operand];
    return cell === undefined ? this.registers[operand] : cell.value;
  }

  private set(register: number, value: Value): void {
    const cell = this.cells[register];
    if (cell === undefined) this.registers[register] = value;
    else cell.value = value;
  }

  private upvalue(index: number): Cell {
    const isEnvironment = this.prototype.upvalues[index]!.origin === "environment";
    return isEnvironment ? this.closure.environment : this.closure.upvalues[index]!;
  }

  /** A new array of `count` registers. If that is negative, they run on into the open results. */
  private list(from: number, count: number): Value[] {
    const values: Value[] = [];
    const end = count < 0 ? this.openFrom : from + count;
    for (let register = from; register < end; register++) values.push(this.get(register));
    return count < 0 ? append(values, this.open) : values;
  }

  /** Spreads results over `count` registers, or keeps them open if that is negative. */
  private receive(from: number, count: number, results: Results): void {
    if (count < 0) {
      this.open = results;
      this.openFrom = from;
    }
    const values = toList(results);
    for (let i = 0; i < count; i++) this.set(from + i, values[i]);
  }

  private call({ opcode, A, B }: Instruction, pc: number): Results {
    const args = this.list(A + 1, B - 1);
    positions[stack.depth] = pc;
    if (opcode === Op.TAILCALL && stack.depth >= DIRECT_TAIL_CALL_DEPTH) {
      return deepTailCall(this.get(A), args);
    }
    if (B === 0) stack.openArgumentCount = args.length;
    return callable(this.get(A))(...args);
  }

  private newClosure(child: Prototype): Value {
    const cells = child.upvalues.map(({ origin, index }) =>
      origin === "register"
        ? this.cells[index] ??= new Cell(this.registers[index])
        : this.upvalue(index)
    );
    return instantiate(child, this.closure.environment, cells);
  }

  private newTable(pc: number): Value {
    const { keys, sizes } = this.constructors.open(pc);
    const { code, dataTables } = this.prototype;
    const inputs = dataTables?.inputsAt(pc);
    if (inputs !== undefined) return dataTables!.make(pc, this.list(code[pc]!.A, inputs));
    const table = keys === undefined
      ? new LuaTable()
      : new LuaTable(shapeOf(keys), keys.map(() => undefined));
    return sizes === undefined ? table : table.sized(...sizes);
  }

  private storeInRegister(instruction: Instruction, pc: number): void {
    const object = this.get(instruction.A);
    if (this.constructors.startsListAt(pc)) (object as LuaTable).startListHere();
    const slot = this.constructors.slotFilledAt(pc);
    if (slot === undefined) this.store(object, instruction, pc);
    else (object as LuaTable).values[slot] = this.get(instruction.C);
  }

  private store(object: Value, { B, C }: Instruction, pc: number): void {
    const [key, value] = [this.get(B), this.get(C)];
    const { hasOrderOfC } = this.prototype.chunk.version;
    if (B >= FIRST_CONSTANT && typeof key === "string") {
      const setField = hasOrderOfC ? fields.setFieldInOrder : fields.setField;
      setField(object, new fields.FieldSite(key, pc), value);
    } else (hasOrderOfC ? fields.setKeyedInOrder : fields.setKeyed)(object, key, value, pc);
  }
}
