/**
 * Translates one function's bytecode to JavaScript source. The names that the result calls are
 * those of `runtime/support.ts`. Besides the variables of `emit/variables.ts` it uses `depth` (its
 * frame), `rest` (the varargs), `open` (an open-ended list of results), and `f`, `g` and `t`.
 */
import { type Form, Op, type Prototype } from "../runtime/prototype.ts";
import { call, makeClosure, returnValues, tailCall, varargs } from "./emit/calls.ts";
import { Context, sequence, temporaryRegisters } from "./emit/context.ts";
import { addLoopHead, branch, jump, jumpToHead } from "./emit/jumps.ts";
import {
  countTurn,
  observedCall,
  observeStep,
  switchable,
  switchAfterCall,
} from "./emit/observed.ts";
import { arithmetic, comparison, concatenation, isFalsy } from "./emit/operators.ts";
import { Tables } from "./emit/tables.ts";
import { WideExpressions } from "./emit/wide_expressions.ts";

/** The body of a function of `prototype` and the support names, which returns the translation. */
export function translate(prototype: Prototype, form: Form, isObserved = false): string {
  const context = new Context(prototype, form, isObserved);
  addStatements(context, 0);
  return `"use strict"; ${context.shared.join("\n")} return ${wrap(context)};`;
}

/**
 * The same for the rest of a main function that is running, from the start of a loop that is in no
 * other, or from after one of the `switchingCalls`.
 */
export function translateRest(
  prototype: Prototype,
  start: number,
  form: Form,
  isObserved: boolean,
): string {
  const context = new Context(prototype, form, isObserved);
  addStatements(context, start);
  const observe = isObserved ? `resumeObserved(${observedCall(context)});` : "";
  return `"use strict"; ${context.shared.join("\n")}
    return (function${form === "plain" ? "" : "*"} (closure, registers, cells, rest) {
      ${upvalueCells(context)} const depth = stack.depth;
      let ${localNames(context, 0)};
      ${context.variables.takeOver(start)} ${observe}\n${switchable(context)} });`;
}

function addStatements(context: Context, start: number): void {
  const { code, flow } = context;
  const tables = new Tables(context);
  const wide = new WideExpressions(context);
  const loopEnds = new Map<number, number>();
  code.forEach(({ opcode, sBx }, pc) =>
    opcode === Op.JMP && sBx < 0 && loopEnds.set(pc + 1 + sBx, pc)
  );
  for (let skipped = 0; skipped < 2 * start; skipped++) flow.add("");
  for (let pc = context.pc = start; pc < code.length; context.pc = ++pc) {
    if (addLoopHead(context)) continue;
    // A timeout can then report the line of a loop that calls nothing.
    const end = loopEnds.get(pc);
    const mark = end === undefined ? "" : context.markPosition() + countTurn(context, pc, end);
    // The foot of a `for` loop is observed at its head.
    const isFoot = code[pc]!.opcode === Op.FORLOOP || code[pc]!.opcode === Op.TFORCALL;
    const observed = isFoot ? "" : observeStep(context, pc);
    const done = wide.around(statement(context, tables)) + context.changeScopes(pc, pc + 1);
    flow.add(mark + observed + done + switchAfterCall(context));
    flow.add("");
  }
}

/** Without the registers below `first`, which are parameters. */
function localNames(
  { prototype: { registerCount, children }, temporaries }: Context,
  first: number,
): string[] {
  return [
    ...temporaryRegisters(first, registerCount - first),
    ...sequence(0, children.length > 0 ? registerCount : 0).map((n) => `c${n}`),
    ...temporaries,
  ];
}

function upvalueCells({ prototype, isObserved }: Context): string {
  return (isObserved ? [] : prototype.upvalues)
    .map(({ origin }, i) => origin === "environment" ? "" : `const u${i} = closure.upvalues[${i}];`)
    .join("");
}

/**
 * The plain form is a factory, called once for each closure. The resumable form is one generator
 * that gets its function as `this`, since V8 gives every generator function a class of its own.
 * Parentheses have V8 compile a function at once, and so read it only once.
 */
function wrap(context: Context): string {
  const { prototype, form, isObserved, variables } = context;
  const { parameterCount, isVararg } = prototype;
  const parameters = [...temporaryRegisters(0, parameterCount), ...(isVararg ? ["...rest"] : [])];
  const cells = upvalueCells(context);
  const divert = form === "plain"
    ? `if (switches.isObserved) return observedOf(closure)(${parameters});`
    : "";
  // Repeated calls skip the store, since each store to that array runs V8's write barrier.
  const enter = isObserved
    ? ""
    : `if (closures[depth] !== closure) { ${divert} closures[depth] = closure; }`;
  const observe = isObserved ? `enterObserved(${observedCall(context)});` : "";
  const body = `const depth = ++stack.depth; ${enter}
    let ${localNames(context, parameterCount)};
    ${variables.enterScopes(-1, 0)} ${observe}\n${switchable(context)}`;
  return form === "plain"
    ? `(function (closure) { ${cells} return (function (${parameters}) { ${body} }); })`
    : `(function* (${parameters}) { const closure = this.closure; ${cells} ${body} })`;
}

function statement(context: Context, tables: Tables): string {
  const { pc, code, variables, prototype: { fillsArg } } = context;
  const instruction = code[pc]!;
  const { opcode, A, B, C, Bx, sBx } = instruction;
  const previous = code[pc - 1]?.opcode;
  const a = context.at(A);
  switch (opcode) {
    case Op.MOVE:
      return `${a} = ${context.at(B)};`;
    case Op.LOADK:
      return `${a} = ${variables.constant(Bx)};`;
    case Op.LOADKX:
      return `${a} = ${variables.constant(code[pc + 1]!.Ax)};`;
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
      return `f = ${context.at(B)}; ${a} = ${tables.readMethod("f", C)}; r${A + 1} = f;`;
    case Op.SETTABUP:
      return tables.write(variables.upvalue(A), instruction);
    case Op.SETTABLE:
      return tables.write(a, instruction);
    case Op.NEWTABLE:
      return `${a} = ${tables.create()};`;
    case Op.SETLIST:
      return tables.storeList(instruction);
    case Op.NOT:
      return `${a} = ${isFalsy(context.at(B))};`;
    case Op.LEN:
      return `${a} = ${context.operation(`lengthOf(${context.at(B)}, ${context.site})`)};`;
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
    case Op.TBC:
      return context.closings.mark(instruction);
    default:
      return `${a} = ${arithmetic(context, instruction)};`;
  }
}
