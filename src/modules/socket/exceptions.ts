/** LuaSocket's exceptions: `try` raises a failure, and `protect` turns it back into `nil, reason`. */
import {
  call,
  isTruthy,
  listOf,
  LuaError,
  type LuaFunction,
  LuaTable,
  pcall,
  protect,
  type Results,
  stateLocal,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import { yieldable } from "./calls.ts";

const exceptionMetatable = stateLocal(() => tableOf({ __metatable: false }));

export function exception(reason: Value): LuaError {
  return new LuaError(listOf([reason]).setMetatable(exceptionMetatable()));
}

/** The first of `results`, unless they are a failure. */
export function succeed([value, reason]: readonly Value[]): Value {
  if (!isTruthy(value)) throw exception(reason);
  return value;
}

function asFailure(error: LuaError): Results {
  const { value } = error;
  if (!(value instanceof LuaTable && value.metatable === exceptionMetatable())) throw error;
  return [undefined, value.get(1)];
}

export function catchExceptions(body: () => Results): Results {
  const outcome = protect(body);
  return outcome.ok ? outcome.value : asFailure(outcome.error);
}

export function newtry(finalizer?: Value): LuaFunction {
  return (...results) => {
    if (isTruthy(results[0])) return results;
    if (finalizer !== undefined) call(finalizer);
    throw exception(results[1]);
  };
}

export function protectFunction(body: Value): LuaFunction {
  return yieldable(function* (...args) {
    const [ok, ...results] = yield [pcall, body, ...args];
    return ok ? results : asFailure(new LuaError(results[0]));
  });
}
