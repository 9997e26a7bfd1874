/**
 * Translates one function's bytecode to JavaScript source. The names that the result calls are
 * those of `runtime/support.ts`. Besides the variables of `variables.ts` it uses `depth` (its
 * frame), `rest` (the varargs), `open` (an open-ended list of results), and `f`, `g` and `t`.
 */
import { Walk } from "../runtime/iteration.ts";
import { isShareableKey } from "../runtime/shape.ts";
import { Flow } from "./flow.ts";
import { nameOfCallee } from "./names.ts";
import { FIRST_CONSTANT, type Instruction, Op, type Prototype } from "./prototype.ts";
import { literal, Variables } from "./variables.ts";

/** A function is translated to a generator for calls that a coroutine may yield across. */
export type Form = "plain" | "resumable";

/** Below this depth a tail call is an ordinary one; from here on it reuses the stack. */
const DIRECT_TAIL_CALL_DEPTH = 200;
/** How many items of a constructor one SETLIST stores. */
const LIST_BATCH = 50;
/** NEWTABLE states the number of fields exactly up to here. */
const MAX_EXACT_FIELD_COUNT = 15;

/** More than any statement here needs besides its operands. */
const V8_SPARE_TEMPORARIES = 8;

const ON_NUMBERS: Readonly<Partial<Record<Op, (a: string, b: string) => string>>> = {
  [Op.ADD]: (a, b) => `${a} + ${b}`,
  [Op.SUB]: (a, b) => `${a} - ${b}`,
  [Op.MUL]: (a, b) => `${a} * ${b}`,
  [Op.DIV]: (a, b) => `${a} / ${b}`,
  [Op.MOD]: (a, b) => `modulo(${a}, ${b})`,
  [Op.POW]: (a, b) => `power(${a}, ${b})`,
  [Op.IDIV]: (a, b) => `floor(${a} / ${b})`,
  [Op.UNM]: (a) => `-${a}`,
};

/** The body of a function of `prototype` and the support names; it returns a closure factory. */
export function translate(prototype: Prototype, form: Form): string {
  return new Translator(prototype, form).toSource();
}

/**
 * Instruction `pc` becomes statement `2 * pc` of the flow. Bytecode tests a `for` loop at its foot;
 * the odd statement after the loop's first instruction lets us test it at its head.
 */
class Translator {
  private readonly code: readonly Instruction[];
  private readonly variables: Variables;
  private readonly flow = new Flow();
  /** Declarations that all closures of this function share, and those of each call. */
  private readonly shared: string[] = [];
  private readonly temporaries = new Set(["f", "g", "t", "open"]);
  /** For the instructions that fill a constructor's fields: the slot that each one fills. */
  private readonly fieldSlots = new Map<number, number>();
  /** By register: the size that the constructor at work there asks for, rounded as in C. */
  private readonly listSizes = new Map<number, number>();
  private readonly loopStarts = new Set<number>();
  /** A suspended generator comes back at another depth. */
  private readonly depth: string;
  private readonly mentionsCollector: boolean;
  /** The register at which `open` continues the list. */
  private openFrom = 0;
  private pc = 0;

  constructor(private readonly prototype: Prototype, private readonly form: Form) {
    this.code = prototype.code;
    this.mentionsCollector = prototype.constants.includes("collectgarbage");
    this.variables = new Variables(prototype);
    this.depth = form === "plain" ? "depth" : "stack.depth";
    this.code.forEach(({ opcode, sBx }, pc) => {
      if (opcode === Op.JMP && sBx < 0) this.loopStarts.add(pc + 1 + sBx);
    });
  }

  toSource(): string {
    const { parameterCount, registerCount, isVararg, upvalues } = this.prototype;
    for (; this.pc < this.code.length; this.pc++) this.addInstruction();
    const parameters = sequence(0, parameterCount).map((n) => `r${n}`);
    if (isVararg) parameters.push("...rest");
    const locals = [
      ...sequence(parameterCount, registerCount - parameterCount).map((n) => `r${n}`),
      ...(this.prototype.children.length > 0 ? sequence(0, registerCount).map((n) => `c${n}`) : []),
      ...this.temporaries,
    ];
    const cells = upvalues.map(({ origin }, i) =>
      origin === "environment" ? "" : `const u${i} = closure.upvalues[${i}];`
    );
    return `"use strict"; ${this.shared.join("\n")}
      return function (closure) { ${cells.join("")}
        return (function${this.form === "plain" ? "" : "*"} (${parameters}) {
          const depth = ++stack.depth; closures[depth] = closure; let ${locals};
          ${this.variables.enterScopes(-1, 0)}
          ${this.flow}
        });
      };`;
  }

  private addInstruction(): void {
    const { pc, code } = this;
    const instruction = code[pc]!;
    const enterNext = this.variables.enterScopes(pc, pc + 1);
    const foot = this.footOfLoopAt(pc);
    if (foot === undefined) {
      // A timeout reports the line of a loop that calls nothing.
      const mark = this.loopStarts.has(pc) ? this.markPosition(pc) : "";
      this.flow.add(mark + this.statement(instruction) + enterNext);
      this.flow.add("");
    } else if (instruction.opcode === Op.FORPREP) {
      this.flow.add(this.prepareNumericFor(instruction.A));
      this.flow.add(this.stepNumericFor(instruction.A, foot) + enterNext);
    } else {
      this.flow.add(this.prepareGenericFor(code[foot]!.A, foot));
      this.flow.add(this.stepGenericFor(code[foot]!, foot) + enterNext);
    }
  }

  private statement(instruction: Instruction): string {
    const { opcode, A, B, C, Bx, sBx } = instruction;
    const { pc, prototype: { constants } } = this;
    const a = this.at(A);
    switch (opcode) {
      case Op.MOVE:
        return `${a} = ${this.at(B)};`;
      case Op.LOADK:
        return `${a} = ${literal(constants[Bx])};`;
      case Op.LOADKX:
        return `${a} = ${literal(constants[this.code[pc + 1]!.Ax])};`;
      case Op.LOADBOOL:
        return `${a} = ${B !== 0};${C ? this.jump(pc + 2) : ""}`;
      case Op.LOADNIL: {
        const fillArg = pc === 0 && this.prototype.fillsArg ? `${a} = packArguments(rest);` : "";
        return `${this.registers(A, B + 1).join(" = ")} = undefined;${fillArg}`;
      }
      case Op.GETUPVAL:
        return `${a} = ${this.variables.upvalue(B)};`;
      case Op.SETUPVAL:
        return `${this.variables.upvalue(B)} = ${a};`;
      case Op.GETTABUP:
        return `${a} = ${this.read(this.variables.upvalue(B), C)};`;
      case Op.GETTABLE:
        return `${a} = ${this.read(this.at(B), C)};`;
      case Op.SELF:
        return `t = ${this.at(B)}; ${a} = ${this.read("t", C, "getMethod")}; ${
          this.at(A + 1)
        } = t;`;
      case Op.SETTABUP:
        return this.write(this.variables.upvalue(A), B, C);
      case Op.SETTABLE:
        return this.write(a, B, C);
      case Op.NEWTABLE:
        this.listSizes.set(A, B < 8 ? B : ((B & 7) + 8) << ((B >> 3) - 1));
        return `${a} = ${this.newTable(A, C)};`;
      case Op.SETLIST: {
        const offset = ((C || this.code[pc + 1]!.Ax) - 1) * LIST_BATCH;
        const items = B === 0 ? this.openList(A + 1) : `[${this.registers(A + 1, B)}]`;
        return `${a}.setList(${offset}, ${items}, ${this.listSizes.get(A)});`;
      }
      case Op.NOT:
        return `${a} = ${isFalsy(this.at(B))};`;
      case Op.LEN:
        return `${a} = lengthOf(${this.at(B)}, ${pc});`;
      case Op.CONCAT: {
        const steps = sequence(B, C - B).map((left) =>
          `t = concat(${this.at(left)}, t, ${pc}, ${left});`
        );
        return `t = ${this.at(C)}; ${steps.reverse().join("")} ${a} = t;`;
      }
      case Op.JMP:
        return this.followsTest(pc) || sBx === 0 ? "" : this.jump(pc + 1 + sBx);
      case Op.EQ:
      case Op.LT:
      case Op.LE:
        return this.branch(`${A ? "" : "!"}(${this.comparison(instruction)})`);
      case Op.TEST:
        return this.branch(`${C ? "!" : ""}${isFalsy(a)}`);
      case Op.TESTSET:
        return this.branch(`${C ? "!" : ""}${isFalsy(this.at(B))}`, `${a} = ${this.at(B)};`);
      case Op.CALL:
        return `${this.asksToCollect() && B > 0 ? this.dropDeadValues(A + B) : ""}
          ${this.markPosition(pc)} t = ${this.call(A, B)}; ${this.receive(A, C - 1)}`;
      case Op.TAILCALL:
        return this.tailCall(A, B);
      case Op.RETURN:
        return this.code[pc - 1]?.opcode === Op.TAILCALL ? "" : this.leave(this.results(A, B - 1));
      case Op.FORLOOP:
      case Op.TFORLOOP:
        return this.flow.jump(2 * (pc + sBx) + 1);
      case Op.TFORCALL:
      case Op.EXTRAARG:
        return "";
      case Op.CLOSURE:
        return this.closure(A, Bx);
      case Op.VARARG:
        this.openFrom = A;
        if (B === 0) return "open = rest;";
        return this.registers(A, B - 1).map((target, i) => `${target} = rest[${i}];`).join("");
      default:
        return `${a} = ${this.arithmetic(instruction)};`;
    }
  }

  private at(operand: number): string {
    return this.variables.operand(operand, this.pc);
  }

  private registers(from: number, count: number): string[] {
    return sequence(from, count).map((register) => this.at(register));
  }

  private constantAt(operand: number): unknown {
    return operand < FIRST_CONSTANT
      ? undefined
      : this.prototype.constants[operand - FIRST_CONSTANT];
  }

  private markPosition(pc: number): string {
    return `positions[${this.depth}] = ${pc};`;
  }

  // Tables

  private fieldSite(key: number): string {
    this.shared.push(`const s${this.pc} = new FieldSite(${this.at(key)}, ${this.pc});`);
    return `s${this.pc}`;
  }

  private read(object: string, key: number, getter = "getField"): string {
    if (typeof this.constantAt(key) === "string") {
      return `${getter}(${object}, ${this.fieldSite(key)})`;
    }
    return `getKeyed(${object}, ${this.at(key)}, ${this.pc})`;
  }

  private write(object: string, key: number, value: number): string {
    const slot = this.fieldSlots.get(this.pc);
    if (slot !== undefined) return `${object}.values[${slot}] = ${this.at(value)};`;
    if (typeof this.constantAt(key) === "string") {
      return `setField(${object}, ${this.fieldSite(key)}, ${this.at(value)});`;
    }
    return `setKeyed(${object}, ${this.at(key)}, ${this.at(value)}, ${this.pc});`;
  }

  /** A constructor whose fields are all plain names starts out in its final shape. */
  private newTable(register: number, fieldCount: number): string {
    if (fieldCount === 0 || fieldCount > MAX_EXACT_FIELD_COUNT) return "new LuaTable()";
    const stores = new Map<number, string>();
    for (let pc = this.pc + 1; stores.size < fieldCount; pc++) {
      const { opcode, A, B } = this.code[pc]!;
      if (opcode !== Op.SETTABLE || A !== register) continue;
      const key = this.constantAt(B);
      if (typeof key !== "string" || !isShareableKey(key)) return "new LuaTable()";
      stores.set(pc, key);
    }
    const keys = [...new Set(stores.values())];
    for (const [pc, key] of stores) this.fieldSlots.set(pc, keys.indexOf(key));
    this.shared.push(`const s${this.pc} = shapeOf([${keys.map(literal)}]);`);
    return `new LuaTable(s${this.pc}, [${keys.map(() => "undefined")}])`;
  }

  // Operators

  private whenNumbers(operands: number[], fast: string, slow: string): string {
    const checks = operands
      .filter((operand) => typeof this.constantAt(operand) !== "number")
      .map((operand) => `typeof ${this.at(operand)} === "number"`);
    return checks.length === 0 ? fast : `${checks.join(" && ")} ? ${fast} : ${slow}`;
  }

  private arithmetic({ opcode, B, C }: Instruction): string {
    const right = opcode === Op.UNM || opcode === Op.BNOT ? B : C;
    const slow = `arithmetic(${opcode}, ${this.at(B)}, ${this.at(right)}, ${this.pc})`;
    const fast = ON_NUMBERS[opcode]?.(this.at(B), this.at(right));
    return fast === undefined ? slow : this.whenNumbers([B, right], fast, slow);
  }

  private comparison({ opcode, B, C }: Instruction): string {
    const [a, b] = [this.at(B), this.at(C)];
    if (opcode === Op.EQ) {
      if (B >= FIRST_CONSTANT || C >= FIRST_CONSTANT) return `${a} === ${b}`;
      return `${a} === ${b} || typeof ${a} === "object" && equals(${a}, ${b}, ${this.pc})`;
    }
    const [symbol, general] = opcode === Op.LT ? ["<", "lessThan"] : ["<=", "lessOrEqual"];
    return this.whenNumbers([B, C], `${a} ${symbol} ${b}`, `${general}(${a}, ${b}, ${this.pc})`);
  }

  // Jumps and loops

  private followsTest(pc: number): boolean {
    const opcode = this.code[pc - 1]?.opcode;
    return opcode !== undefined && opcode >= Op.EQ && opcode <= Op.TESTSET;
  }

  /** A test is always followed by the jump to take. */
  private branch(condition: string, action = ""): string {
    const target = this.pc + 2 + this.code[this.pc + 1]!.sBx;
    return `if (${condition}) { ${action} ${this.jump(target)} }`;
  }

  private jump(target: number): string {
    if (this.code[target]!.opcode === Op.TFORCALL) {
      // A jump to a loop's opening jump was shortened to go straight to its foot.
      const opening = target + 1 + this.code[target + 1]!.sBx;
      if (this.pc < opening) target = opening;
    }
    return this.variables.enterScopes(this.pc, target) + this.flow.jump(2 * target);
  }

  /** Where the `for` loop that opens at `pc` is tested, if one does. */
  private footOfLoopAt(pc: number): number | undefined {
    const { opcode, sBx } = this.code[pc]!;
    const foot = pc + 1 + sBx;
    if (opcode === Op.FORPREP) return foot;
    const opensLoop = opcode === Op.JMP && this.code[foot]?.opcode === Op.TFORCALL &&
      foot + 1 + this.code[foot + 1]!.sBx === pc;
    return opensLoop ? foot : undefined;
  }

  private prepareNumericFor(base: number): string {
    const checks = ["initial value", "limit", "step"].map((what, i) =>
      `if (typeof r${base + i} !== "number") r${base + i} = loopNumber(r${base + i}, "${what}");`
    );
    return `${this.markPosition(this.pc)} ${checks.join("")} r${base} -= r${base + 2};`;
  }

  private stepNumericFor(base: number, foot: number): string {
    const [index, limit, step, visible] = sequence(base, 4).map((n) => `r${n}`);
    return `${index} += ${step};
      if (!(${step} > 0 ? ${index} <= ${limit} : ${index} >= ${limit})) ${
      this.flow.jump(2 * foot + 2)
    }
      ${visible} = ${index};`;
  }

  /** `pairs` and `ipairs` loops walk the table with a cursor, and call nothing. */
  private prepareGenericFor(base: number, foot: number): string {
    this.temporaries.add(`walk${base}`).add(`cursor${base}`);
    return `${this.markPosition(foot)}
      if (walksItself(r${base})) { r${base + 1} = r${base}; r${base} = next; }
      walk${base} = walkOf(r${base}, r${base + 1}, r${base + 2}); cursor${base} = 0;`;
  }

  private stepGenericFor({ A, C }: Instruction, foot: number): string {
    const [state, control, key] = sequence(A + 1, 3).map((n) => `r${n}`);
    const cursor = `cursor${A}`;
    const exit = this.flow.jump(2 * foot + 4);
    const setValue = (value: string): string =>
      sequence(A + 4, C - 1).map((n, i) => `r${n} = ${i === 0 ? value : "undefined"};`).join("");
    return `if (walk${A} === ${Walk.Sequence}) {
        if ((t = ${state}.get(++${cursor})) === undefined) ${exit}
        ${key} = ${cursor}; ${setValue("t")}
      } else if (walk${A} === ${Walk.Entries}) {
        if ((${cursor} = ${state}.advance(${cursor})) === 0) ${exit}
        ${key} = ${state}.keyAt(${cursor}); ${setValue(`${state}.valueAt(${cursor})`)}
      } else {
        ${this.markPosition(foot)} t = ${this.invoke(`r${A}`, [state!, control!])}; ${
      this.receive(A + 3, C)
    }
        if ((${control} = ${key}) === undefined) ${exit}
      }`;
  }

  // Functions

  /** A new array of the registers from `from` on, followed by the open results. */
  private openList(from: number): string {
    return `append([${this.registers(from, this.openFrom - from)}], open)`;
  }

  private invoke(callee: string, args: string[]): string {
    if (this.form === "plain") {
      return `(typeof ${callee} === "function" ? ${callee} : callable(${callee}))(${args})`;
    }
    const yielded = args.length === 1 && !args[0]!.startsWith("...") ? args[0] : `[${args}]`;
    return `((f = ${callee}) === yieldFunction ? yield ${yielded} :
      (g = resumableOf(f)) === undefined ? f(${args}) : yield* g(${args}))`;
  }

  private call(base: number, encodedCount: number): string {
    const callee = this.at(base);
    if (encodedCount > 0) return this.invoke(callee, this.registers(base + 1, encodedCount - 1));
    const fixed = this.registers(base + 1, this.openFrom - base - 1);
    const count = (more: string): string => `stack.openArgumentCount = ${fixed.length} + ${more}`;
    return `(isList(open) ? (${count("open.length")}, ${this.invoke(callee, [...fixed, "...open"])})
      : (${count("1")}, ${this.invoke(callee, [...fixed, "open"])}))`;
  }

  private asksToCollect(): boolean {
    return this.mentionsCollector &&
      nameOfCallee(this.prototype, this.pc)?.name === "collectgarbage";
  }

  /** Lets `x = nil; collectgarbage()` free x. A wide call overwrites V8's own temporaries. */
  private dropDeadValues(firstDead: number): string {
    const { registerCount } = this.prototype;
    const dead = sequence(firstDead, registerCount - firstDead).map((n) => `r${n}`);
    const nothing = sequence(0, registerCount + V8_SPARE_TEMPORARIES).map(() => "undefined");
    return `${[...dead, "f", "g", "t", "open"].join(" = ")} = undefined; isList(${nothing});`;
  }

  private tailCall(base: number, encodedCount: number): string {
    const args = encodedCount > 0
      ? `[${this.registers(base + 1, encodedCount - 1)}]`
      : this.openList(base + 1);
    const deep = this.form === "plain" ? "deepTailCall" : "yield* deepTailCallResumable";
    return `${this.markPosition(this.pc)}
      t = ${this.depth} < ${DIRECT_TAIL_CALL_DEPTH} ? ${this.call(base, encodedCount)}
        : ${deep}(${this.at(base)}, ${args});
      ${this.leave("t")}`;
  }

  /** Spreads the results in `t` over `count` registers, or keeps them open if that is negative. */
  private receive(base: number, count: number): string {
    if (count < 0) {
      this.openFrom = base;
      return "open = t;";
    }
    if (count === 0) return "";
    const targets = sequence(base, count).map((n) => `r${n}`);
    const fromList = targets.map((target, i) => `${target} = t[${i}];`);
    const fromValue = targets.map((target, i) => `${target} = ${i === 0 ? "t" : "undefined"};`);
    return `if (isList(t)) { ${fromList.join("")} } else { ${fromValue.join("")} }`;
  }

  private results(base: number, count: number): string {
    if (count < 0) return base === this.openFrom ? "open" : this.openList(base);
    return count === 0 ? "NONE" : count === 1 ? this.at(base) : `[${this.registers(base, count)}]`;
  }

  private leave(results: string): string {
    return `stack.depth = ${this.depth} - 1; return ${results};`;
  }

  private closure(register: number, index: number): string {
    const { upvalues } = this.prototype.children[index]!;
    const cells = upvalues.map(({ origin, index }) =>
      origin === "environment"
        ? "closure.environment"
        : origin === "register"
        ? `c${index}`
        : `u${index}`
    );
    const made = `instantiate(prototype.children[${index}], closure.environment, [${cells}])`;
    const target = this.at(register);
    const declaresItself = target === `r${register}` && cells.includes(`c${register}`);
    return declaresItself
      ? `c${register} = new Cell(undefined); c${register}.value = ${made};`
      : `${target} = ${made};`;
  }
}

function sequence(from: number, count: number): number[] {
  const numbers = [];
  for (let i = 0; i < count; i++) numbers.push(from + i);
  return numbers;
}

function isFalsy(value: string): string {
  return `(${value} === undefined || ${value} === false)`;
}
