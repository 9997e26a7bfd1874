/**
 * Bytecode for a large file of the statements that `data_statements.ts` reads. It is what fengari
 * would give, several times sooner, except that a constructor that is short or holds only literals
 * is one instruction.
 */
import {
  type Chunk,
  type DataTables,
  FIRST_CONSTANT,
  type Instruction,
  type Local,
  Op,
  type Prototype,
} from "../runtime/prototype.ts";
import { currentVersion } from "../state.ts";
import { LuaTable } from "../values/table.ts";
import type { Value } from "../values/values.ts";
import { encodeSize, LIST_BATCH } from "./constructors.ts";
import {
  Call,
  Field,
  Operation,
  type Statement,
  StatementReader,
  Variable,
} from "./data_statements.ts";
import {
  Computed,
  Constructor,
  type Datum,
  Given,
  isValue,
  MAIN_UPVALUES,
  unlessMalformed,
  type Use,
  valueOf,
} from "./data_syntax.ts";
import { Scanner } from "./scanner.ts";

/** A chunk that needs more goes to the compiler, which has the message for its own limit. */
const MAX_REGISTERS = 200;

function isLiteral(datum: Datum): boolean {
  if (typeof datum !== "object") return true;
  return datum instanceof Constructor ? datum.items.every(isLiteral) : !(datum instanceof Computed);
}

class Writer implements DataTables {
  readonly code: Instruction[] = [];
  readonly lines: number[] = [];
  readonly constants: Value[] = [];
  readonly locals: Omit<Local, "end">[] = [];
  registerCount = 2;
  /** The last line of the statement in hand. It serves the instructions that cannot fail. */
  private line = 1;

  /** The constructors that have no code. Their NEWTABLE has the place in this list as its `Ax`. */
  private readonly tables: Datum[] = [undefined];
  private reusable: Writer | undefined = undefined;

  constructor(private readonly chunk: Chunk, private readonly use: Use) {}

  /** False if the chunk has any other statement, or an error. */
  write(): boolean {
    const { source, name, version } = this.chunk;
    const scanner = new Scanner(source, name, version);
    const reader = new StatementReader(scanner, this.use, version.number >= 503);
    for (;;) {
      const statement = reader.statement();
      if (statement === undefined) return false;
      this.statement(statement, reader.line);
      if (this.registerCount > MAX_REGISTERS || !reader.finish(statement)) return false;
      if (statement.kind === "end") return true;
    }
  }

  inputsAt(pc: number): number | undefined {
    const { Ax, sBx } = this.code[pc]!;
    return Ax === 0 ? undefined : sBx;
  }

  /** Tables that were made as they were read serve one run. For the next, the text is read again. */
  make(pc: number, inputs: readonly Value[]): Value {
    const { Ax } = this.code[pc]!;
    const datum = this.tables[Ax];
    if (this.use === "once") this.tables[Ax] = undefined;
    if (datum !== undefined) return valueOf(datum, inputs);
    if (this.reusable === undefined) {
      const reusable = new Writer(this.chunk, "many");
      reusable.write();
      this.reusable = reusable;
    }
    return this.reusable.make(pc, inputs);
  }

  private statement(statement: Statement, line: number): void {
    this.line = line;
    const free = this.locals.length;
    if (statement.kind === "call") this.call(statement.value as Call, free, 0);
    else if (statement.kind === "assign") this.assign(statement.target, statement.value, free);
    else if (statement.kind === "end") this.add(Op.RETURN, 0, 1, 0);
    else if (statement.kind === "local") {
      this.load(statement.value, free);
      this.locals.push({ name: statement.name, register: free, start: this.code.length });
    } else this.add(Op.RETURN, this.load(statement.value, free), 2, 0);
  }

  private add(
    opcode: Op,
    A: number,
    B: number,
    C: number,
    line = this.line,
    Ax = 0,
    sBx = 0,
  ): void {
    this.code.push({ opcode, A, B, C, Ax, Bx: B, sBx });
    this.lines.push(line);
    if (A >= this.registerCount) this.registerCount = A + 1;
  }

  /** A constant, a local's register, or else the register `free`, to which the value is loaded. */
  private operand(datum: Datum, free: number): number {
    if (datum instanceof Variable) return datum.register;
    if (datum instanceof LuaTable || !isValue(datum)) return this.load(datum, free);
    return FIRST_CONSTANT + this.constants.push(datum) - 1;
  }

  /** It may use the registers above `register` too. */
  private load(datum: Datum, register: number): number {
    if (datum instanceof Constructor) this.table(datum, register);
    else if (datum instanceof LuaTable) this.wholeTable(datum, register, 0);
    else if (datum instanceof Field) this.read(datum, register);
    else if (datum instanceof Call) this.call(datum, register, 1);
    else if (datum instanceof Variable) this.add(Op.MOVE, register, datum.register, 0);
    else if (datum instanceof Operation) {
      const left = this.operand(datum.left, register);
      this.add(datum.op, register, left, this.operand(datum.right, register), datum.line);
    } else this.add(Op.LOADK, register, this.constants.push(datum as Value) - 1, 0);
    return register;
  }

  private read({ table, key, line }: Field, register: number): void {
    if (table === undefined) this.add(Op.GETTABUP, register, 0, this.operand(key, register), line);
    else {
      const object = this.operand(table, register);
      this.add(Op.GETTABLE, register, object, this.operand(key, register + 1), line);
    }
  }

  private assign({ table, key }: Field, value: Datum, free: number): void {
    const object = table === undefined ? 0 : this.operand(table, free);
    const opcode = table === undefined ? Op.SETTABUP : Op.SETTABLE;
    this.add(opcode, object, this.operand(key, free + 1), this.operand(value, free + 2));
  }

  /** A `count` of -1 keeps all the results. */
  private call({ callee, args, line }: Call, register: number, count: number): void {
    this.load(callee, register);
    let isOpen = false;
    for (let i = 0; i < args.length; i++) {
      isOpen = this.item(args[i], register + 1 + i, i === args.length - 1);
    }
    this.add(Op.CALL, register, isOpen ? 0 : args.length + 1, count + 1, line);
  }

  /** Loads an item of a list. True if it gives any number of values. */
  private item(datum: Datum, register: number, isLast: boolean): boolean {
    const isOpen = isLast && datum instanceof Call;
    if (isOpen) this.call(datum, register, -1);
    else this.load(datum, register);
    return isOpen;
  }

  /** Its `inputs` are in the registers from `register` on, and `sBx` has their number. */
  private wholeTable(datum: Datum, register: number, inputs: number): void {
    this.add(Op.NEWTABLE, register, 0, 0, this.line, this.tables.push(datum) - 1, inputs);
  }

  private table(constructor: Constructor, register: number): void {
    const { form: { keys }, items } = constructor;
    const isOpen = keys.at(-1) === undefined && items.at(-1) instanceof Call;
    if (!isOpen && (items.length <= LIST_BATCH || isLiteral(constructor))) {
      let inputs = 0;
      for (let i = 0; i < items.length; i++) {
        if (isLiteral(items[i])) continue;
        this.load(items[i], register + inputs);
        items[i] = new Given(inputs++);
      }
      this.wholeTable(constructor, register, inputs);
    } else this.tableByParts(constructor, register, isOpen);
  }

  private tableByParts(
    { form: { keys, listLength }, items }: Constructor,
    register: number,
    isOpen: boolean,
  ): void {
    const size = encodeSize(isOpen ? listLength - 1 : listLength);
    this.add(Op.NEWTABLE, register, size, encodeSize(keys.length - listLength));
    let batch = 1;
    let waiting = 0;
    for (let i = 0; i < keys.length; i++) {
      if (waiting === LIST_BATCH) {
        this.add(Op.SETLIST, register, waiting, batch++);
        waiting = 0;
      }
      const free = register + 1 + waiting;
      if (keys[i] !== undefined) {
        this.add(Op.SETTABLE, register, this.operand(keys[i], free), this.operand(items[i], free));
      } else {
        this.item(items[i], free, i === keys.length - 1);
        waiting++;
      }
    }
    if (waiting > 0) this.add(Op.SETLIST, register, isOpen ? 0 : waiting, batch);
  }
}

/** Nothing if the chunk has any other statement, or an error. */
export function compileData(chunk: Chunk): Prototype | undefined {
  // Tables are made for the running version, and `check` compiles for others too.
  const writer = new Writer(chunk, chunk.version === currentVersion() ? "once" : "many");
  if (!unlessMalformed(() => writer.write())) return undefined;
  const { code, lines, constants, locals, registerCount } = writer;
  return {
    chunk,
    path: [],
    code,
    lines,
    dataTables: writer,
    constants,
    children: [],
    locals: locals.map((local) => ({ ...local, end: code.length })),
    upvalues: MAIN_UPVALUES,
    parameterCount: 0,
    registerCount,
    isVararg: true,
    fillsArg: false,
    mayYield: chunk.version.number >= 503 || code.some(({ opcode }) => opcode === Op.CALL),
    firstLine: 0,
    lastLine: 0,
    plain: undefined,
    resumable: undefined,
  };
}
