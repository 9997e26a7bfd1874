/** Lua's `coroutine` library. */
import { argumentError, checkFunction, typeError } from "../arguments.ts";
import { toText } from "../values/conversions.ts";
import { LuaError, runtimeError } from "../errors.ts";
import {
  Coroutine,
  mainThread,
  runningCoroutine,
  yieldFunction,
} from "../runtime/calls/coroutine.ts";
import { withResumable } from "../runtime/calls/functions.ts";
import { currentVersion } from "../state.ts";
import type { LuaFunction, Results, Steps, Value } from "../values/values.ts";
import { type Fields, versionedLibrary } from "./by_version.ts";
import { succeeded } from "./base/protected_calls.ts";

function checkCoroutine(value: Value): Coroutine {
  if (value instanceof Coroutine) return value;
  const { number } = currentVersion();
  if (number >= 504) throw typeError(value, 1, "thread");
  throw argumentError(1, number < 503 ? "coroutine expected" : "thread expected");
}

function create(body: Value): Coroutine {
  const { name, number } = currentVersion();
  if (number >= 503) return new Coroutine(checkFunction(body, 1));
  if (typeof body === "function" && (name !== "5.1" || body.closure)) return new Coroutine(body);
  throw argumentError(1, "Lua function expected");
}

function resume(subject: Value, ...args: Value[]): Results {
  const outcome = checkCoroutine(subject).resume(args);
  return outcome instanceof LuaError ? [false, outcome.value] : succeeded(outcome);
}

/** An error's text gains the position of the call to the wrapped coroutine. */
function passedOn(error: LuaError): LuaError {
  const { value, cause } = error;
  const text = typeof value === "string" || currentVersion().number < 503
    ? toText(value)
    : undefined;
  return text === undefined ? error : runtimeError(text, cause);
}

function wrap(body: Value): LuaFunction {
  const coroutine = create(body);
  const wrapped: LuaFunction = (...args) => {
    const outcome = coroutine.resume(args);
    if (!(outcome instanceof LuaError)) return outcome;
    throw passedOn(coroutine.status === "dead" && coroutine.close() || outcome);
  };
  wrapped.coroutine = coroutine;
  return wrapped;
}

function status(subject: Value): Coroutine["status"] {
  const coroutine = checkCoroutine(subject);
  const isMain = coroutine.status === "normal" && runningCoroutine() === undefined;
  return isMain ? "running" : coroutine.status;
}

function close(subject: Value): Results {
  const now = status(subject);
  if (now === "running" || now === "normal") throw runtimeError(`cannot close a ${now} coroutine`);
  const error = checkCoroutine(subject).close();
  return error === undefined ? true : [false, error.value];
}

/** `here` says whether the caller could yield. Lua 5.4 can be asked about another coroutine. */
function canYield(here: boolean, args: Value[]): boolean {
  if (args.length === 0 || currentVersion().number < 504) return here;
  const coroutine = checkCoroutine(args[0]);
  return coroutine === runningCoroutine() ? here : coroutine !== mainThread();
}

/** A function's resumable form is called exactly where a yield would be possible. */
function isyieldable(): LuaFunction {
  // deno-lint-ignore require-yield
  return withResumable((...args) => canYield(false, args), function* (...args): Steps {
    return canYield(true, args);
  });
}

function running(): Results {
  const coroutine = runningCoroutine();
  return [coroutine ?? mainThread(), coroutine === undefined];
}

export const openCoroutine = versionedLibrary(({ isMixed, number }): Fields => ({
  ...number >= 504 && { close },
  create,
  ...isMixed && { isyieldable: () => runningCoroutine() !== undefined },
  ...number >= 503 && { isyieldable: isyieldable() },
  resume,
  running: number < 503 ? runningCoroutine : running,
  status,
  wrap,
  yield: yieldFunction,
}));
