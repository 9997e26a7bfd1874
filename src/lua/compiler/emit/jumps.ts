/**
 * Code for jumps and `for` loops. Instruction `pc` is statement `2 * pc` of the flow. Bytecode tests
 * a `for` loop at its foot; the odd statement after its opening lets us test it at its head.
 */
import { Walk } from "../../runtime/iteration.ts";
import { Op } from "../prototype.ts";
import { invoke, receive } from "./calls.ts";
import { type Context, temporaryRegisters } from "./context.ts";

export function jump({ code, pc, variables, flow }: Context, target: number): string {
  if (code[target]!.opcode === Op.TFORCALL) {
    // A jump to a loop's opening jump was shortened to go straight to its foot.
    const opening = target + 1 + code[target + 1]!.sBx;
    if (pc < opening) target = opening;
  }
  return variables.enterScopes(pc, target) + flow.jump(2 * target);
}

/** A test is always followed by the jump to take. */
export function branch(context: Context, condition: string, action = ""): string {
  const { code, pc } = context;
  return `if (${condition}) { ${action} ${jump(context, pc + 2 + code[pc + 1]!.sBx)} }`;
}

export function jumpToHead({ code, pc, flow }: Context): string {
  return flow.jump(2 * (pc + code[pc]!.sBx) + 1);
}

/** Adds the two statements of the `for` loop that opens at this instruction, if one does. */
export function addLoopHead(context: Context): boolean {
  const { code, pc, flow, variables } = context;
  const { opcode, A, sBx } = code[pc]!;
  const foot = pc + 1 + sBx;
  const isGeneric = opcode === Op.JMP && code[foot]?.opcode === Op.TFORCALL &&
    foot + 1 + code[foot + 1]!.sBx === pc;
  if (!isGeneric && opcode !== Op.FORPREP) return false;
  flow.add(isGeneric ? prepareGeneric(context, foot) : prepareNumeric(context, A));
  const step = isGeneric ? stepGeneric(context, foot) : stepNumeric(context, A, foot);
  flow.add(step + variables.enterScopes(pc, pc + 1));
  return true;
}

function prepareNumeric(context: Context, base: number): string {
  const checks = ["initial value", "limit", "step"].map((what, i) =>
    `if (typeof r${base + i} !== "number") r${base + i} = loopNumber(r${base + i}, "${what}");`
  );
  return `${context.markPosition()} ${checks.join("")} r${base} -= r${base + 2};`;
}

function stepNumeric({ flow }: Context, base: number, foot: number): string {
  const [index, limit, step, visible] = temporaryRegisters(base, 4);
  return `${index} += ${step};
    if (!(${step} > 0 ? ${index} <= ${limit} : ${index} >= ${limit})) ${flow.jump(2 * (foot + 1))}
    ${visible} = ${index};`;
}

/** `pairs` and `ipairs` loops walk the table with a cursor, and call nothing. */
function prepareGeneric(context: Context, foot: number): string {
  const { A } = context.code[foot]!;
  const [iterator, state, control] = temporaryRegisters(A, 3);
  context.temporaries.add(`walk${A}`).add(`cursor${A}`);
  return `${context.markPosition(foot)}
    if (walksItself(${iterator})) { ${state} = ${iterator}; ${iterator} = next; }
    walk${A} = walkOf(${iterator}, ${state}, ${control}); cursor${A} = 0;`;
}

function stepGeneric(context: Context, foot: number): string {
  const { A, C } = context.code[foot]!;
  const [iterator, state, control, key, ...others] = temporaryRegisters(A, 3 + C);
  const cursor = `cursor${A}`;
  const exit = context.flow.jump(2 * (foot + 2));
  const setValue = (value: string): string =>
    others.map((target, i) => `${target} = ${i === 0 ? value : "undefined"};`).join("");
  return `if (walk${A} === ${Walk.Sequence}) {
      if ((t = ${state}.get(++${cursor})) === undefined) ${exit}
      ${key} = ${cursor}; ${setValue("t")}
    } else if (walk${A} === ${Walk.Entries}) {
      if ((${cursor} = ${state}.advance(${cursor})) === 0) ${exit}
      ${key} = ${state}.keyAt(${cursor}); ${setValue(`${state}.valueAt(${cursor})`)}
    } else {
      ${context.markPosition(foot)} t = ${invoke(context, iterator!, [state!, control!])};
      ${receive(context, A + 3, C)}
      if ((${control} = ${key}) === undefined) ${exit}
    }`;
}
