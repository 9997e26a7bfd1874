/** Code that calls functions, returns from them and makes them. */
import { DIRECT_TAIL_CALL_DEPTH } from "../../runtime/calls/tail_calls.ts";
import { nameOfCallee } from "../../runtime/debugging/names.ts";
import type { Form, Instruction } from "../../runtime/prototype.ts";
import { type Context, temporaryRegisters } from "./context.ts";
import { ifHooked, observeCall } from "./observed.ts";

/** More than any statement needs besides its operands. */
const V8_SPARE_TEMPORARIES = 8;

export function invoke(form: Form, callee: string, args: string[]): string {
  if (form === "plain") {
    return `(typeof ${callee} === "function" ? ${callee} : callable(${callee}))(${args})`;
  }
  const yielded = args.length === 1 && !args[0]!.startsWith("...") ? args[0] : `[${args}]`;
  return `((f = ${callee}) === yieldFunction ? yield ${yielded} :
    (g = resumableOf(f)) === undefined ? f(${args}) : yield* g.call(${["f", ...args]}))`;
}

function invokeRegisters(context: Context, { A, B }: Instruction): string {
  const callee = context.at(A);
  if (B > 0) return invoke(context.form, callee, context.registers(A + 1, B - 1));
  const fixed = context.registers(A + 1, context.openFrom - A - 1);
  const passing = (count: string, last: string): string =>
    `(stack.openArgumentCount = ${fixed.length} + ${count}, ${
      invoke(context.form, callee, [...fixed, last])
    })`;
  return `(isList(open) ? ${passing("open.length", "...open")} : ${passing("1", "open")})`;
}

/** Spreads the results in `t` over `count` registers, or keeps them open if that is negative. */
export function receive(context: Context, base: number, count: number): string {
  if (count < 0) {
    context.openFrom = base;
    return "open = t;";
  }
  if (count === 0) return "";
  const targets = temporaryRegisters(base, count);
  const fromList = targets.map((target, i) => `${target} = t[${i}];`);
  const fromValue = targets.map((target, i) => `${target} = ${i === 0 ? "t" : "undefined"};`);
  return `if (isList(t)) { ${fromList.join("")} } else { ${fromValue.join("")} }`;
}

/** Lets `x = nil; collectgarbage()` free x. A call with many arguments clears V8's temporaries. */
function dropDeadValues(
  { prototype, pc, mentionsCollector, variables }: Context,
  { A, B }: Instruction,
): string {
  const collects = mentionsCollector && nameOfCallee(prototype, pc)?.name === "collectgarbage";
  if (!collects || B === 0) return "";
  const dead = [
    ...temporaryRegisters(A + B, prototype.registerCount - A - B),
    ...variables.idle(pc),
  ];
  const nothing = Array(prototype.registerCount + V8_SPARE_TEMPORARIES).fill("undefined");
  return `${[...dead, "f", "g", "t", "open"].join(" = ")} = undefined; isList(${nothing});`;
}

function callInto(context: Context, instruction: Instruction): string {
  const statement = `t = ${invokeRegisters(context, instruction)};`;
  return context.markPosition() + observeCall(context, context.at(instruction.A), statement);
}

export function call(context: Context, instruction: Instruction): string {
  return `${dropDeadValues(context, instruction)} ${callInto(context, instruction)} ${
    receive(context, instruction.A, instruction.C - 1)
  }`;
}

export function tailCall(context: Context, instruction: Instruction): string {
  const { A, B } = instruction;
  // With a variable left to close, it is an ordinary call.
  if (context.closings.leave(context.pc) !== "") {
    return `${callInto(context, instruction)} ${leave(context, "t")}`;
  }
  const args = B > 0 ? `[${context.registers(A + 1, B - 1)}]` : context.openList(A + 1);
  const deep = context.form === "plain" ? "deepTailCall" : "yield* deepTailCallResumable";
  const statement = `t = ${context.depth} < ${DIRECT_TAIL_CALL_DEPTH}
    ? ${invokeRegisters(context, instruction)} : ${deep}(${context.at(A)}, ${args});`;
  return `${context.markPosition()} ${observeCall(context, context.at(A), statement)}
    ${leave(context, "t", context.at(A))}`;
}

function leave(context: Context, results: string, callee = ""): string {
  const { depth, pc, closings } = context;
  const last = closings.leave(pc) + ifHooked(context, `leaveObserved(${callee})`);
  if (last === "") return `stack.depth = ${depth} - 1; return ${results};`;
  return `open = ${results}; ${last} stack.depth = ${depth} - 1; return open;`;
}

export function returnValues(context: Context, { A, B }: Instruction): string {
  if (B === 0) return leave(context, A === context.openFrom ? "open" : context.openList(A));
  return leave(
    context,
    B === 1 ? "NONE" : B === 2 ? context.at(A) : `[${context.registers(A, B - 1)}]`,
  );
}

export function varargs(context: Context, { A, B }: Instruction): string {
  if (B > 0) {
    return context.registers(A, B - 1).map((target, i) => `${target} = rest[${i}];`).join("");
  }
  context.openFrom = A;
  return "open = rest;";
}

export function makeClosure(context: Context, { A, Bx }: Instruction): string {
  const cells = context.prototype.children[Bx]!.upvalues.map(({ origin, index }) =>
    origin === "register" ? `c${index}` : context.variables.upvalueCell(index)
  );
  const made = `instantiate(prototype.children[${Bx}], closure.environment, [${cells}])`;
  const target = context.at(A);
  const declaresItself = target === `r${A}` && cells.includes(`c${A}`);
  return declaresItself
    ? `c${A} = new Cell(undefined); c${A}.value = ${made};`
    : `${target} = ${made};`;
}
