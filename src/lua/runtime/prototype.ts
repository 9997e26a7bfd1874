/** A compiled Lua function: Lua 5.3 bytecode from fengari, with our own values as constants. */
import type { LuaFunction, Results, Steps, Value } from "../values/values.ts";
import type { LuaVersion } from "../version.ts";
import type { Cell, Closure } from "./calls/closure.ts";

// deno-fmt-ignore
export const enum Op {
  MOVE, LOADK, LOADKX, LOADBOOL, LOADNIL, GETUPVAL, GETTABUP, GETTABLE, SETTABUP, SETUPVAL,
  SETTABLE, NEWTABLE, SELF, ADD, SUB, MUL, MOD, POW, DIV, IDIV, BAND, BOR, BXOR, SHL, SHR, UNM,
  BNOT, NOT, LEN, CONCAT, JMP, EQ, LT, LE, TEST, TESTSET, CALL, TAILCALL, RETURN, FORLOOP, FORPREP,
  TFORCALL, TFORLOOP, SETLIST, CLOSURE, VARARG, EXTRAARG,
  /** Ours, as in 5.4: register A is to be closed when the local in register B leaves its scope. */
  TBC,
}

/** An instruction with every reading of its operands, named as in Lua's `lopcodes.h`. */
export interface Instruction {
  readonly opcode: Op;
  readonly A: number;
  readonly B: number;
  readonly C: number;
  readonly Ax: number;
  readonly Bx: number;
  readonly sBx: number;
}

/** Operands from here up name a constant, and those below a register. */
export const FIRST_CONSTANT = 256;

/** C's `LUA_IDSIZE`. */
const CHUNK_NAME_SIZE = 60;

/** A function is translated to a generator for calls that a coroutine may yield across. */
export interface Forms {
  plain: Factory;
  resumable: Resumable;
}

export type Form = keyof Forms;

/** How the runtime gets a chunk's functions translated, without knowing the compiler. */
export interface Linker {
  /** What runs a function outside a coroutine, which at first may be the interpreter. */
  factoryFor(prototype: Prototype): Factory;
  link<F extends Form>(prototype: Prototype, form: F, isObserved: boolean): Forms[F];
  linkRest(prototype: Prototype, start: number, form: Form, isObserved: boolean): Rest;
}

/** Runs the rest of a main function whose frame is on the stack, and pops that frame. */
export type Rest = (
  closure: Closure,
  registers: Value[],
  cells: (Cell | undefined)[],
  varargs: readonly Value[],
) => Results | Steps;

/** What a chunk's code takes from `debug` that an ordinary translation cannot give. */
export interface DebugNeeds {
  readonly usesLocals: boolean;
  /** Which of its functions can be running when it sets a hook. */
  readonly setsHooksIn: "none" | "main" | "any";
}

export const NO_DEBUG_NEEDS: DebugNeeds = { usesLocals: false, setsHooksIn: "none" };

export class Chunk {
  /** Set before any of its functions is translated. */
  debugNeeds: DebugNeeds = NO_DEBUG_NEEDS;
  private shortened: string | undefined = undefined;

  /** `name` is as given to `load`: `@file`, `=label` or the source itself. */
  constructor(
    readonly source: string,
    readonly name: string,
    readonly version: LuaVersion,
    readonly linker: Linker,
  ) {}

  /** The name as error messages show it. */
  get shortName(): string {
    return this.shortened ??= shortNameOf(this.name, this.version);
  }
}

export interface Local {
  readonly name: string;
  readonly register: number;
  /** In scope from instruction `start` up to, but not including, `end`. */
  readonly start: number;
  readonly end: number;
}

export interface Upvalue {
  readonly name: string;
  /** Where the enclosing function keeps it. The chunk's own `_ENV` is kept apart from the rest. */
  readonly origin: "register" | "upvalue" | "environment";
  readonly index: number;
}

/** Makes the tables of constructors that have no code, each by the place of its NEWTABLE. */
export interface DataTables {
  /** How many registers, from A on, hold its computed items. Nothing for any other constructor. */
  inputsAt(pc: number): number | undefined;
  make(pc: number, inputs: readonly Value[]): Value;
}

export interface Prototype {
  readonly chunk: Chunk;
  /** The indexes into `children` that lead here from the main function. */
  readonly path: readonly number[];
  readonly code: readonly Instruction[];
  readonly lines: readonly number[];
  readonly constants: readonly Value[];
  readonly dataTables?: DataTables;
  readonly children: readonly Prototype[];
  readonly locals: readonly Local[];
  readonly upvalues: readonly Upvalue[];
  readonly parameterCount: number;
  readonly registerCount: number;
  readonly isVararg: boolean;
  /** Whether the first instruction declares Lua 5.0's `arg`, which is to hold the varargs. */
  readonly fillsArg: boolean;
  /** Whether it can reach a function that yields. */
  readonly mayYield: boolean;
  readonly firstLine: number;
  readonly lastLine: number;
  /** The translations, each made when first needed and shared by all states. */
  plain: Factory | undefined;
  resumable: Resumable | undefined;
  observedPlain?: Factory;
  observedResumable?: Resumable;
}

export type Factory = (closure: Closure) => LuaFunction;

/** Called with the function that it stands for as `this`. */
export type Resumable = (this: Value, ...args: Value[]) => Steps;

/** Nothing for an operand that names a register. */
export function constantAt({ constants }: Prototype, operand: number): Value {
  return operand < FIRST_CONSTANT ? undefined : constants[operand - FIRST_CONSTANT];
}

/** Whether even its ordinary translation tells a hook of each instruction. */
export function isHookable({ chunk: { debugNeeds: { setsHooksIn } }, path }: Prototype): boolean {
  return setsHooksIn === "any" || (setsHooksIn === "main" && path.length === 0);
}

export function lineAt(prototype: Prototype, pc: number): number {
  return prototype.lines[pc] ?? prototype.firstLine;
}

export function localAt(prototype: Prototype, register: number, pc: number): Local | undefined {
  return prototype.locals.find((local) =>
    local.register === register && local.start <= pc && pc < local.end
  );
}

/** Lua 5.1's `luaO_chunkid`: a chunk name cut to fit a buffer of `size` bytes. */
export function shortenChunkName(name: string, size: number): string {
  if (name.startsWith("=")) return name.slice(1, size);
  if (name.startsWith("@")) {
    const room = size - " '...' \0".length;
    return name.length - 1 > room ? "..." + name.slice(-room) : name.slice(1);
  }
  const room = size - ' [string "..."] \0'.length;
  const line = name.slice(0, room).split(/[\n\r]/, 1)[0]!;
  return `[string "${line}${line.length < name.length ? "..." : ""}"]`;
}

/** A chunk's name as the messages of `version` show it. */
export function shortNameOf(name: string, version: LuaVersion): string {
  if (version.number < 503 || name.startsWith("=")) return shortenChunkName(name, CHUNK_NAME_SIZE);
  if (name.startsWith("@")) {
    const room = CHUNK_NAME_SIZE - "...\0".length;
    return name.length > CHUNK_NAME_SIZE ? "..." + name.slice(-room) : name.slice(1);
  }
  const room = CHUNK_NAME_SIZE - '[string "..."]\0'.length;
  const text = name.slice(0, room).split("\0", 1)[0]!;
  const line = text.split("\n", 1)[0]!;
  return `[string "${line}${line === text && text.length < room ? "" : "..."}"]`;
}
