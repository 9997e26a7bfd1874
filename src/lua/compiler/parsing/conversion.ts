/** Turns the functions that fengari has compiled into our own prototypes. */
import { fromBytes } from "../../../system/bytes.ts";
import { EVENTS } from "../../runtime/debugging/names.ts";
import {
  type Chunk,
  type Instruction,
  type Local,
  Op,
  type Prototype,
  type Upvalue,
} from "../../runtime/prototype.ts";
import type { Value } from "../../values/values.ts";
import type { Numerals } from "./numerals.ts";
import type { Internal } from "./parser.ts";

export function textOf(string: Internal): string {
  return string.text ?? fromBytes(string.getstr());
}

export function toPrototype(
  f: Internal,
  chunk: Chunk,
  numerals: Numerals,
  path: number[] = [],
  outer?: Upvalue[],
): Prototype {
  const upvalues: Upvalue[] = f.upvalues.map(({ name, instack, idx }: Internal): Upvalue => {
    const isEnvironment = outer === undefined || (!instack && outer[idx]!.origin === "environment");
    const origin = isEnvironment ? "environment" : instack ? "register" : "upvalue";
    return { name: textOf(name), origin, index: idx };
  });
  const code: Instruction[] = f.code;
  return {
    chunk,
    path,
    code,
    lines: f.lineinfo,
    dataTables: f.dataTables,
    constants: f.k.map((constant: Internal) => valueOf(constant, numerals)),
    children: f.p.map((child: Internal, i: number) =>
      toPrototype(child, chunk, numerals, [...path, i], upvalues)
    ),
    locals: placeLocals(f.locvars),
    upvalues,
    parameterCount: f.numparams,
    registerCount: f.maxstacksize,
    isVararg: Boolean(f.is_vararg),
    fillsArg: f.declaresArg === true && !code.some(({ opcode }) => opcode === Op.VARARG),
    mayYield: code.some(chunk.version.number >= 503 ? callsOrOperates : calls),
    firstLine: f.linedefined,
    lastLine: f.lastlinedefined,
    plain: undefined,
    resumable: undefined,
  };
}

/** The only integer of fengari's own is the default step of a `for`. */
function valueOf(constant: Internal, numerals: Numerals): Value {
  if (constant.ttisstring()) return textOf(constant.value);
  return constant.ttisfloat() ? numerals.decode(constant.value) : constant.value ?? undefined;
}

function calls({ opcode }: Instruction): boolean {
  return opcode === Op.CALL || opcode === Op.TAILCALL || opcode === Op.TFORCALL;
}

function callsOrOperates(instruction: Instruction): boolean {
  return calls(instruction) || instruction.opcode === Op.TBC || instruction.opcode in EVENTS;
}

/** Locals come in order of declaration, and each takes the register above those still in scope. */
function placeLocals(variables: Internal[]): Local[] {
  const inScope: Local[] = [];
  return variables.map(({ varname, startpc, endpc }) => {
    while (inScope.length > 0 && inScope.at(-1)!.end <= startpc) inScope.pop();
    const local = { name: textOf(varname), register: inScope.length, start: startpc, end: endpc };
    inScope.push(local);
    return local;
  });
}
