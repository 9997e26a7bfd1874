/** The functions of `debug` that reach a function's upvalues. */
import { argumentError, checkAny, checkFunction, checkInteger } from "../../arguments.ts";
import type { Cell, Closure } from "../../runtime/calls/closure.ts";
import { levelAt } from "../../runtime/calls/stack.ts";
import { observeForGood } from "../../runtime/debugging/observing.ts";
import { currentVersion } from "../../state.ts";
import { type LuaFunction, NONE, type Results, Userdata, type Value } from "../../values/values.ts";

/** Places in `Prototype.upvalues`. Before 5.3, `_ENV` is not among them. */
export function upvaluesOf(func: LuaFunction | undefined): number[] {
  const isOld = currentVersion().number < 503;
  return (func?.closure?.prototype.upvalues ?? [])
    .flatMap(({ origin }, i) => isOld && origin === "environment" ? [] : [i]);
}

/** In the mixed dialect, `_ENV` comes last, and only for code that looks for it by name. */
function listedUpvalues(func: LuaFunction): number[] {
  const listed = upvaluesOf(func);
  const caller = currentVersion().isMixed ? levelAt(1) : undefined;
  if (caller?.kind !== "lua" || !caller.closure.prototype.chunk.source.includes("_ENV")) {
    return listed;
  }
  const environment = func.closure?.prototype.upvalues
    .findIndex(({ origin }) => origin === "environment") ?? -1;
  return environment < 0 ? listed : [...listed, environment];
}

class Upvalue {
  constructor(private readonly closure: Closure, private readonly index: number) {}

  get name(): string {
    return this.closure.prototype.upvalues[this.index]!.name;
  }

  get cell(): Cell {
    return this.isEnvironment() ? this.closure.environment : this.closure.upvalues[this.index]!;
  }

  join(cell: Cell): void {
    this.closure.upvalues[this.index] = cell;
    if (this.isEnvironment()) this.closure.environment = cell;
    // An ordinary translation has taken its other cells for good.
    else observeForGood();
  }

  private isEnvironment(): boolean {
    return this.closure.prototype.upvalues[this.index]!.origin === "environment";
  }
}

/** `position` is that of the argument `func`. */
function findUpvalue(func: Value, number: Value, position = 1): Upvalue | undefined {
  const place = checkInteger(number, position + 1) - 1;
  const checked = checkFunction(func, position);
  const index = listedUpvalues(checked)[place];
  return index === undefined ? undefined : new Upvalue(checked.closure!, index);
}

function checkUpvalue(func: Value, number: Value, position: number): Upvalue {
  const upvalue = findUpvalue(func, number, position);
  if (upvalue === undefined) throw argumentError(position + 1, "invalid upvalue index");
  return upvalue;
}

export function getupvalue(func: Value, number: Value): Results {
  const upvalue = findUpvalue(func, number);
  return upvalue === undefined ? NONE : [upvalue.name, upvalue.cell.value];
}

export function setupvalue(func: Value, number: Value, value: Value): Results {
  checkAny(value, 3);
  const upvalue = findUpvalue(func, number);
  if (upvalue === undefined) return NONE;
  upvalue.cell.value = value;
  return upvalue.name;
}

const identities = new WeakMap<Cell, Userdata>();

export function upvalueid(func: Value, number: Value): Results {
  const isStrict = currentVersion().number < 504;
  const cell = (isStrict ? checkUpvalue(func, number, 1) : findUpvalue(func, number))?.cell;
  if (cell === undefined) return undefined;
  if (!identities.has(cell)) identities.set(cell, new Userdata(undefined, undefined));
  return identities.get(cell);
}

export function upvaluejoin(func: Value, number: Value, other: Value, otherNumber: Value): Results {
  checkUpvalue(func, number, 1).join(checkUpvalue(other, otherNumber, 3).cell);
  return NONE;
}
