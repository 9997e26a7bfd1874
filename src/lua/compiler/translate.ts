/**
 * Translates one function's bytecode to JavaScript source. The names that the result calls are
 * those of `runtime/support.ts`. Besides the variables of `emit/variables.ts` it uses `depth` (its
 * frame), `rest` (the varargs), `open` (an open-ended list of results), and `f`, `g` and `t`.
 */
import { call, makeClosure, returnValues, tailCall, varargs } from "./emit/calls.ts";
import { Context, type Form, sequence, temporaryRegisters } from "./emit/context.ts";
import { addLoopHead, branch, jump, jumpToHead } from "./emit/jumps.ts";
import { arithmetic, comparison, concatenation, isFalsy } from "./emit/operators.ts";
import { Tables } from "./emit/tables.ts";
import { literal } from "./emit/variables.ts";
import { Op, type Prototype } from "./prototype.ts";

/** The body of a function of `prototype` and the support names, which returns the translation. */
export function translate(prototype: Prototype, form: Form): string {
  const context = new Context(prototype, form);
  const { code, flow, variables } = context;
  const tables = new Tables(context);
  const loopStarts = new Set<number>();
  code.forEach(({ opcode, sBx }, pc) =>
    opcode === Op.JMP && sBx < 0 && loopStarts.add(pc + 1 + sBx)
  );
  for (let pc = 0; pc < code.length; context.pc = ++pc) {
    if (addLoopHead(context)) continue;
    // A timeout can then report the line of a loop that calls nothing.
    const mark = loopStarts.has(pc) ? context.markPosition() : "";
    flow.add(mark + statement(context, tables) + variables.enterScopes(pc, pc + 1));
    flow.add("");
  }
  return `"use strict"; ${context.shared.join("\n")} return ${wrap(context)};`;
}

/**
 * The plain form is a factory, called once for each closure. The resumable form is one generator
 * that gets its function as `this`, since V8 gives every generator function a class of its own.
 */
function wrap({ prototype, form, temporaries, variables, flow }: Context): string {
  const { parameterCount, registerCount, isVararg, upvalues, children } = prototype;
  const parameters = [...temporaryRegisters(0, parameterCount), ...(isVararg ? ["...rest"] : [])];
  const locals = [
    ...temporaryRegisters(parameterCount, registerCount - parameterCount),
    ...sequence(0, children.length > 0 ? registerCount : 0).map((n) => `c${n}`),
    ...temporaries,
  ];
  const cells = upvalues
    .map(({ origin }, i) => origin === "environment" ? "" : `const u${i} = closure.upvalues[${i}];`)
    .join("");
  // The test spares loops and recursion a store, which costs V8's collector a record each time.
  const body = `const depth = ++stack.depth;
    if (closures[depth] !== closure) closures[depth] = closure;
    let ${locals};
    ${variables.enterScopes(-1, 0)}\n${flow}`;
  return form === "plain"
    ? `function (closure) { ${cells} return (function (${parameters}) { ${body} }); }`
    : `(function* (${parameters}) { const closure = this.closure; ${cells} ${body} })`;
}

function statement(context: Context, tables: Tables): string {
  const { pc, code, variables, prototype: { constants, fillsArg } } = context;
  const instruction = code[pc]!;
  const { opcode, A, B, C, Bx, sBx } = instruction;
  const previous = code[pc - 1]?.opcode;
  const a = context.at(A);
  switch (opcode) {
    case Op.MOVE:
      return `${a} = ${context.at(B)};`;
    case Op.LOADK:
      return `${a} = ${literal(constants[Bx])};`;
    case Op.LOADKX:
      return `${a} = ${literal(constants[code[pc + 1]!.Ax])};`;
    case Op.LOADBOOL:
      return `${a} = ${B !== 0};${C ? jump(context, pc + 2) : ""}`;
    case Op.LOADNIL: {
      const fillArg = pc === 0 && fillsArg ? `${a} = packArguments(rest);` : "";
      return `${context.registers(A, B + 1).join(" = ")} = undefined;${fillArg}`;
    }
    case Op.GETUPVAL:
      return `${a} = ${variables.upvalue(B)};`;
    case Op.SETUPVAL:
      return `${variables.upvalue(B)} = ${a};`;
    case Op.GETTABUP:
      return `${a} = ${tables.read(variables.upvalue(B), C)};`;
    case Op.GETTABLE:
      return `${a} = ${tables.read(context.at(B), C)};`;
    case Op.SELF:
      return `t = ${context.at(B)}; ${a} = ${tables.read("t", C, "getMethod")}; r${A + 1} = t;`;
    case Op.SETTABUP:
      return tables.write(variables.upvalue(A), instruction);
    case Op.SETTABLE:
      return tables.write(a, instruction);
    case Op.NEWTABLE:
      return `${a} = ${tables.create(instruction)};`;
    case Op.SETLIST:
      return tables.storeList(instruction);
    case Op.NOT:
      return `${a} = ${isFalsy(context.at(B))};`;
    case Op.LEN:
      return `${a} = lengthOf(${context.at(B)}, ${pc});`;
    case Op.CONCAT:
      return concatenation(context, instruction);
    case Op.JMP: {
      const takenByTest = previous !== undefined && previous >= Op.EQ && previous <= Op.TESTSET;
      return takenByTest || sBx === 0 ? "" : jump(context, pc + 1 + sBx);
    }
    case Op.EQ:
    case Op.LT:
    case Op.LE:
      return branch(context, `${A ? "" : "!"}(${comparison(context, instruction)})`);
    case Op.TEST:
      return branch(context, `${C ? "!" : ""}${isFalsy(a)}`);
    case Op.TESTSET:
      return branch(
        context,
        `${C ? "!" : ""}${isFalsy(context.at(B))}`,
        `${a} = ${context.at(B)};`,
      );
    case Op.CALL:
      return call(context, instruction);
    case Op.TAILCALL:
      return tailCall(context, instruction);
    case Op.RETURN:
      return previous === Op.TAILCALL ? "" : returnValues(context, instruction);
    case Op.FORLOOP:
    case Op.TFORLOOP:
      return jumpToHead(context);
    case Op.TFORCALL:
    case Op.EXTRAARG:
      return "";
    case Op.CLOSURE:
      return makeClosure(context, instruction);
    case Op.VARARG:
      return varargs(context, instruction);
    default:
      return `${a} = ${arithmetic(context, instruction)};`;
  }
}
