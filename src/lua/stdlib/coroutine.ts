/** Lua's `coroutine` library. */
import { argumentError } from "../arguments.ts";
import { toText } from "../conversions.ts";
import { LuaError, runtimeError } from "../errors.ts";
import { Coroutine, runningCoroutine, yieldFunction } from "../runtime/coroutine.ts";
import type { LuaTable } from "../table.ts";
import type { LuaFunction, Results, Value } from "../values.ts";
import { library } from "./library.ts";
import { succeeded } from "./protected_calls.ts";

function checkCoroutine(value: Value): Coroutine {
  if (value instanceof Coroutine) return value;
  throw argumentError(1, "coroutine expected");
}

function create(body: Value): Coroutine {
  if (typeof body === "function") return new Coroutine(body);
  throw argumentError(1, "Lua function expected");
}

function resume(subject: Value, ...args: Value[]): Results {
  const outcome = checkCoroutine(subject).resume(args);
  return outcome instanceof LuaError ? [false, outcome.value] : succeeded(outcome);
}

function wrap(body: Value): LuaFunction {
  const coroutine = create(body);
  const wrapped: LuaFunction = (...args) => {
    const outcome = coroutine.resume(args);
    if (!(outcome instanceof LuaError)) return outcome;
    const text = toText(outcome.value);
    throw text === undefined ? outcome : runtimeError(text, outcome.cause);
  };
  wrapped.coroutine = coroutine;
  return wrapped;
}

const FUNCTIONS: Readonly<Record<string, LuaFunction>> = {
  create,
  isyieldable: () => runningCoroutine() !== undefined,
  resume,
  running: runningCoroutine,
  status: (subject) => checkCoroutine(subject).status,
  wrap,
  yield: yieldFunction,
};

export const openCoroutine: () => LuaTable = library(FUNCTIONS);
