/** What an observed translation adds, for `runtime/observing.ts`. Its variable `frame` is the call. */
import { Op, type Prototype } from "../../runtime/prototype.ts";
import type { Context } from "./context.ts";

/** A hook must see the rest of the function that sets it, and of those around that function. */
export function setsHook(prototype: Prototype): boolean {
  return prototype.constants.includes("sethook") ||
    prototype.upvalues.some(({ name }) => name === "sethook") || prototype.children.some(setsHook);
}

export function enterObserved({ prototype: { locals, isVararg }, variables }: Context): string {
  const cases = locals.map(({ register, start }, i) => {
    const variable = variables.register(register, start);
    return `case ${i}: return value.length > 0 ? ${variable} = value[0] : ${variable};`;
  });
  const access = `(local, ...value) => { switch (local) { ${cases.join("")} } }`;
  return `const frame = enterObserved(closure, ${access}${isVararg ? ", rest" : ""});`;
}

/** Tells the hook of the instruction at `pc`, unless it is one that C does not run by itself. */
export function observeStep({ isObserved, code }: Context, pc: number): string {
  if (!isObserved) return "";
  const { opcode } = code[pc]!;
  const previous = code[pc - 1]?.opcode ?? Op.MOVE;
  const isTakenByTest = opcode === Op.JMP && previous >= Op.EQ && previous <= Op.TESTSET;
  const isOurs = opcode === Op.TBC || opcode === Op.EXTRAARG || opcode === Op.TFORLOOP;
  return isTakenByTest || isOurs ? "" : `step(frame, ${pc});`;
}

/** `statement`, which calls `callee`, between the events that a built-in function cannot send. */
export function observeCall({ isObserved }: Context, callee: string, statement: string): string {
  if (!isObserved) return statement;
  return `announceNative(${callee}, "call"); ${statement} announceNative(${callee}, "return");`;
}
