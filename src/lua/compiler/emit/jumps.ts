/**
 * Code for jumps and `for` loops. Instruction `pc` is statement `2 * pc` of the flow. Bytecode tests
 * a `for` loop at its foot; the odd statement after its opening lets us test it at its head.
 */
import { Op } from "../../runtime/prototype.ts";
import { Walk } from "../../runtime/tables/iteration.ts";
import { loopStart } from "../loops.ts";
import { invoke, receive } from "./calls.ts";
import { type Context, temporaryRegisters } from "./context.ts";
import { countTurn, observeCall, observeStep } from "./observed.ts";

export function jump(context: Context, target: number): string {
  const { code, pc, flow } = context;
  if (code[target]!.opcode === Op.TFORCALL) {
    // A jump to a loop's opening jump was shortened to go straight to its foot.
    const opening = loopStart(code[target + 1]!, target + 1)!;
    if (pc < opening) target = opening;
  }
  return context.changeScopes(pc, target) + flow.jump(2 * target);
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
  const prepare = isGeneric ? prepareGeneric(context, foot) : prepareNumeric(context, A);
  flow.add(observeStep(context, pc) + prepare);
  const step = isGeneric ? stepGeneric(context, foot) : stepNumeric(context, A, foot);
  const observed = observeStep(context, foot) + countTurn(context, pc, foot);
  flow.add(observed + step + variables.enterScopes(pc, pc + 1));
  return true;
}

function prepareNumeric(context: Context, base: number): string {
  const [index, limit, step] = temporaryRegisters(base, 3);
  if (context.version.hasIntegers) {
    context.temporaries.add(`counter${base}`);
    return `${context.markPosition()}
      if (countsPlainly(${index}, ${limit}, ${step})) { counter${base} = undefined; ${index} -= ${step}; }
      else counter${base} = counterOf(${index}, ${limit}, ${step});`;
  }
  const checks = ["initial value", "limit", "step"].map((what, i) =>
    `if (typeof r${base + i} !== "number") r${base + i} = loopNumber(r${base + i}, "${what}");`
  );
  return `${context.markPosition()} ${checks.join("")} ${index} -= ${step};`;
}

function stepNumeric(context: Context, base: number, foot: number): string {
  const [index, limit, step, visible] = temporaryRegisters(base, 4);
  const exit = exitLoop(context, foot);
  const counting = `${index} += ${step};
    if (!(${step} > 0 ? ${index} <= ${limit} : ${index} >= ${limit})) ${exit}
    ${visible} = ${index};`;
  if (!context.version.hasIntegers) return counting;
  return `if (counter${base} === undefined) { ${counting} }
    else if ((${visible} = counter${base}()) === undefined) ${exit}`;
}

/** `last` is the loop's last instruction. */
function exitLoop({ closings, flow }: Context, last: number): string {
  return `{ ${closings.leave(last, last + 1)} ${flow.jump(2 * (last + 1))} }`;
}

/** `pairs` and `ipairs` loops walk the table with a cursor, and call nothing. */
function prepareGeneric(context: Context, foot: number): string {
  const { A } = context.code[foot]!;
  const { version, temporaries } = context;
  const [iterator, state, control] = temporaryRegisters(A, 3);
  temporaries.add(`walk${A}`).add(`cursor${A}`);
  let code = context.markPosition(foot);
  if (version.isMixed) {
    code += `if (walksItself(${iterator})) { ${state} = ${iterator}; ${iterator} = next; }`;
  }
  code += `walk${A} = walkOf(${iterator}, ${state}, ${control}); cursor${A} = 0;`;
  if (!version.hasOrderOfC) return code;
  temporaries.add(`order${A}`);
  return `${code} order${A} = walk${A} === ${Walk.Entries} ? orderOf(${state}) : undefined;`;
}

function stepGeneric(context: Context, foot: number): string {
  const { A, C } = context.code[foot]!;
  const { version } = context;
  const [iterator, state, control, key, ...others] = temporaryRegisters(A, 3 + C);
  const cursor = `cursor${A}`;
  const exit = exitLoop(context, foot + 1);
  const setValue = (value: string): string =>
    others.map((target, i) => `${target} = ${i === 0 ? value : "undefined"};`).join("");
  const entries = (walker: string, table: string): string =>
    `if ((${cursor} = ${walker}.advance(${table}${cursor})) === 0) ${exit}
    ${key} = ${walker}.keyAt(${cursor}); ${setValue(`${walker}.valueAt(${table}${cursor})`)}`;
  const inOrderOfC = version.hasOrderOfC
    ? `if (order${A} !== undefined) { ${entries(`order${A}`, `${state}, `)} } else`
    : "";
  // From 5.3 on, `ipairs` follows `__index`.
  const inherited = version.number >= 503 ? ` ?? inheritedItem(${state}, ${cursor}, ${foot})` : "";
  // Lua 5.1 cannot yield from an iterator.
  const form = version.name === "5.1" ? "plain" : context.form;
  const call = `t = ${invoke(form, iterator!, [state!, control!])};`;
  return `if (walk${A} === ${Walk.Sequence}) {
      if ((t = ${state}.get(++${cursor})${inherited}) === undefined) ${exit}
      ${key} = ${cursor}; ${setValue("t")}
    } else ${inOrderOfC} if (walk${A} === ${Walk.Entries}) {
      ${entries(state!, "")}
    } else {
      ${context.markPosition(foot)} ${observeCall(context, iterator!, call)}
      ${receive(context, A + 3, C)}
      if ((${control} = ${key}) === undefined) ${exit}
    }`;
}
