/** What a translation adds for hooks and for access to locals. `runtime/debugging/` has the rest. */
import { Op } from "../../runtime/prototype.ts";
import { type Context, sequence, temporaryRegisters } from "./context.ts";

/** The arguments of `enterObserved` and `resumeObserved`. */
export function observedCall({ prototype: { locals, isVararg }, variables }: Context): string {
  const cases = locals.map(({ register, start }, i) => {
    const variable = variables.register(register, start);
    return `case ${i}: return value.length > 0 ? ${variable} = value[0] : ${variable};`;
  });
  const access = `(local, ...value) => { switch (local) { ${cases.join("")} } }`;
  return `closure, ${access}${isVararg ? ", rest" : ""}`;
}

/** `statement`, which is run only while the thread has a hook. */
export function ifHooked({ isHookable }: Context, statement: string): string {
  return isHookable ? `if (switches.isHooked) ${statement};` : "";
}

/** Tells the hook of the instruction at `pc`, unless it is one that C does not run by itself. */
export function observeStep(context: Context, pc: number): string {
  if (!context.isHookable) return "";
  const { opcode } = context.code[pc]!;
  const previous = context.code[pc - 1]?.opcode ?? Op.MOVE;
  const isTakenByTest = opcode === Op.JMP && previous >= Op.EQ && previous <= Op.TESTSET;
  const isOurs = opcode === Op.TBC || opcode === Op.EXTRAARG || opcode === Op.TFORLOOP;
  return isTakenByTest || isOurs ? "" : ifHooked(context, `step(${pc})`);
}

/**
 * Lets a count hook end the loop from `start` to `end`, even in a call that it cannot see. A `for`
 * has no such check: it nearly always ends by itself, and the tightest would run a tenth slower.
 */
export function countTurn({ isHookable }: Context, start: number, end: number): string {
  return isHookable
    ? ""
    : `if (switches.isHooked === true) countTurn(${start}, ${end - start + 1});`;
}

/** `statement`, which calls `callee`, between the events that a built-in function cannot send. */
export function observeCall(context: Context, callee: string, statement: string): string {
  if (!context.isHookable) return statement;
  const announce = (event: string): string =>
    ifHooked(context, `announceNative(${callee}, "${event}")`);
  return `${announce("call")} ${statement} ${announce("return")}`;
}

/**
 * After one of the `switchingCalls`, leaves the block of `switchable` if the state is now observed.
 */
export function switchAfterCall({ switchingCalls, pc }: Context): string {
  return switchingCalls.has(pc)
    ? `if (switches.isObserved) { t = ${pc + 1}; break ordinary; }`
    : "";
}

/** The function's statements, and then what hands its variables to the observed form. */
export function switchable({ switchingCalls, flow, form, prototype }: Context): string {
  if (switchingCalls.size === 0) return `${flow}`;
  const { registerCount, children } = prototype;
  const cells = sequence(0, children.length > 0 ? registerCount : 0).map((n) => `c${n}`);
  return `ordinary: { ${flow} }
    return ${form === "plain" ? "" : "yield*"} observedRest(prototype, t, "${form}")(
      closure, [${temporaryRegisters(0, registerCount)}], [${cells}], rest);`;
}
