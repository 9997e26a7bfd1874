/** Patterns as Lua values: the userdata, its operators, and the values that can stand for one. */
import {
  argumentError,
  checkFunction,
  checkInteger,
  index,
  isNumber,
  type LuaFunction,
  LuaTable,
  optInteger,
  type Results,
  runtimeError,
  toText,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import * as build from "./build.ts";
import { compile } from "./compile.ts";
import { describeKey, grammar } from "./grammar.ts";
import { match, type Program } from "./machine.ts";
import type { Tree } from "./tree.ts";

/** The greatest index of a capture or of an extra argument. */
export const MAX_INDEX = 32767;
const INT_MAX = 2 ** 31 - 1;

export interface Pattern {
  readonly tree: Tree;
  /** Compiled at the first match. */
  program: Program | undefined;
}

function binary(combine: (a: Tree, b: Tree) => Tree): LuaFunction {
  return (a, b) => wrap(combine(checkTree(a, 1), checkTree(b, 2)));
}

export const PATTERNS: UserdataKind<Pattern> = new UserdataKind("lpeg-pattern", () => ({
  __mul: binary(build.sequence),
  __add: binary(build.choice),
  __sub: binary(build.difference),
  __pow: (body, count) => wrap(build.repetition(checkTree(body, 1), checkCount(count, 2))),
  __div: (body, replacement) => wrap(replaced(checkTree(body, 1), replacement)),
  __unm: (body) => wrap(build.predicate("not", checkTree(body, 1))),
  __len: (body) => wrap(build.predicate("and", checkTree(body, 1))),
}));

export function patternOf(tree: Tree): Pattern {
  return { tree, program: undefined };
}

export function wrap(tree: Tree): Value {
  return PATTERNS.create(patternOf(tree));
}

function checkCount(value: Value, position: number): number {
  const count = checkInteger(value, position);
  if (Math.abs(count) > INT_MAX) throw argumentError(position, "out of range");
  return count;
}

function grammarOf(table: LuaTable): Tree {
  const head = table.get(1);
  const initialKey = toText(head) === undefined ? 1 : head;
  const initial = index(table, initialKey);
  if (initial === undefined) throw runtimeError("grammar has no initial rule");
  const definitions = new Map<Value, Tree>();
  function define(key: Value, value: Value, role: string): void {
    const tree = PATTERNS.test(value)?.tree;
    if (tree === undefined) throw runtimeError(`${role} '${describeKey(key)}' is not a pattern`);
    definitions.set(key, tree);
  }
  define(initialKey, initial, "initial rule");
  for (const [key, value] of table.entries()) if (key !== 1) define(key, value, "rule");
  return grammar(definitions, initialKey);
}

/** The conversions of `lpeg.P`. */
export function checkTree(value: Value, position: number): Tree {
  if (isNumber(value)) value = checkInteger(value, position);
  switch (typeof value) {
    case "string":
      return build.literal(value);
    case "number":
      return build.anyBytes(checkCount(value, position));
    case "boolean":
      return value ? build.SUCCESS : build.FAILURE;
    case "function":
      return build.captured({ kind: "match time", operand: value });
    default:
      return value instanceof LuaTable ? grammarOf(value) : PATTERNS.check(value, position).tree;
  }
}

/** `body / replacement`. */
export function replaced(body: Tree, operand: Value): Tree {
  if (typeof operand === "string") return build.captured({ kind: "template", operand }, body);
  if (typeof operand === "function") return build.captured({ kind: "function", operand }, body);
  if (operand instanceof LuaTable) return build.captured({ kind: "query", operand }, body);
  if (!isNumber(operand)) throw argumentError(2, "invalid replacement value");
  const n = checkInteger(operand, 2);
  if (n < 0 || n > MAX_INDEX) throw argumentError(1, "invalid number");
  return build.captured({ kind: "selection", operand: n }, body);
}

export function capturedBy(kind: "fold" | "match time", body: Tree, handler: Value): Tree {
  return build.captured({ kind, operand: checkFunction(handler, 2) }, body);
}

/** Matches from `init`, the third argument wherever there is one, which may count from the end. */
export function matchFrom(
  pattern: Pattern,
  subject: string,
  init: Value,
  extras?: readonly Value[],
): Results {
  const from = optInteger(init, 3) ?? 1;
  const start = from > 0 ? Math.min(from - 1, subject.length) : Math.max(subject.length + from, 0);
  return match(pattern.program ??= compile(pattern.tree), subject, start | 0, extras);
}
