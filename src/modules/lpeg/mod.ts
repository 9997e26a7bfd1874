/** `lpeg`: the functions of LPeg 1.0. */
import {
  argumentError,
  type Builtins,
  checkAny,
  checkInteger,
  checkString,
  type LuaFunction,
  LuaTable,
  NONE,
  optTable,
  runtimeError,
  setIndex,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import { fixedLength, hasCaptures } from "./analysis.ts";
import { behind, captured, oneOf, reference, SUCCESS } from "./build.ts";
import { bytesOf, CLASSES, rangesOf } from "./charset.ts";
import { limits } from "./machine.ts";
import {
  capturedBy,
  checkTree,
  matchFrom,
  MAX_INDEX,
  patternOf,
  PATTERNS,
  wrap,
} from "./pattern.ts";

/** The highest limit that C accepts. */
const MAX_STACK_LIMIT = 21_474_836;
const MAX_BEHIND = 255;

function checkRange(value: Value, i: number): string {
  const range = checkString(value, i + 1);
  if (range.length !== 2) throw argumentError(i + 1, "range must have two characters");
  return range;
}

function lookBehind(value: Value): Value {
  const body = checkTree(value, 1);
  const length = fixedLength(body);
  if (Number.isNaN(length)) throw argumentError(1, "pattern may not have fixed length");
  if (hasCaptures(body)) throw argumentError(1, "pattern have captures");
  if (length > MAX_BEHIND) throw argumentError(1, "pattern too long to look behind");
  return wrap(behind(body, length));
}

function capturing(kind: "simple" | "table" | "substitution"): LuaFunction {
  return (body) => wrap(captured({ kind }, checkTree(body, 1)));
}

function onlyInDebugBuilds(): never {
  throw runtimeError("function only implemented in debug mode");
}

const FUNCTIONS: Readonly<Record<string, LuaFunction>> = {
  match(value, subject, init, ...extras) {
    const pattern = PATTERNS.test(value) ?? patternOf(checkTree(value, 1));
    return matchFrom(pattern, checkString(subject, 2), init, extras);
  },
  P: (value) => PATTERNS.test(value) ? value : wrap(checkTree(checkAny(value, 1), 1)),
  S: (bytes) => wrap(oneOf(bytesOf(checkString(bytes, 1)))),
  R: (...ranges) => wrap(oneOf(rangesOf(ranges.map(checkRange).join("")))),
  B: lookBehind,
  V(key) {
    if (key === undefined) throw argumentError(1, "non-nil value expected");
    return wrap(reference(key));
  },
  C: capturing("simple"),
  Ct: capturing("table"),
  Cs: capturing("substitution"),
  Cp: () => wrap(captured({ kind: "position" })),
  Cc: (...operand) => wrap(operand.length > 0 ? captured({ kind: "constants", operand }) : SUCCESS),
  Cb: (name) => wrap(captured({ kind: "back reference", operand: checkAny(name, 1) })),
  Cg: (body, name) =>
    wrap(captured(
      name === undefined ? { kind: "anonymous group" } : { kind: "named group", operand: name },
      checkTree(body, 1),
    )),
  Carg(position) {
    const operand = checkInteger(position, 1);
    if (operand < 1 || operand > MAX_INDEX) throw argumentError(1, "invalid argument index");
    return wrap(captured({ kind: "argument", operand }));
  },
  Cf: (body, combine) => wrap(capturedBy("fold", checkTree(body, 1), combine)),
  Cmt: (body, decide) => wrap(capturedBy("match time", checkTree(body, 1), decide)),
  locale(given) {
    const table = optTable(given, 1) ?? new LuaTable();
    for (const name in CLASSES) setIndex(table, name, wrap(oneOf(rangesOf(CLASSES[name]!))));
    return table;
  },
  setmaxstack(value) {
    const limit = checkInteger(value, 1);
    if (limit < 1 || limit > MAX_STACK_LIMIT) throw argumentError(1, "out of range");
    limits().stack = limit;
    return NONE;
  },
  type: (value) => PATTERNS.test(value) && "pattern",
  version: () => "1.0.2",
  ptree: onlyInDebugBuilds,
  pcode: onlyInDebugBuilds,
};

function openLpeg(): LuaTable {
  const lpeg = tableOf(FUNCTIONS);
  PATTERNS.metatable().setField("__index", lpeg);
  return lpeg;
}

export const LPEG_MODULES: Builtins = {
  lpeg: { load: openLpeg, yieldsTo: "nobody" },
};
