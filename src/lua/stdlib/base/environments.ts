/** `getfenv` and `setfenv`. */
import { argumentError, checkInteger, checkTable } from "../../arguments.ts";
import { runtimeError } from "../../errors.ts";
import { Cell, type Closure } from "../../runtime/calls/closure.ts";
import { levelAt } from "../../runtime/calls/stack.ts";
import { currentState } from "../../state.ts";
import { NONE, type Results, type Value } from "../../values/values.ts";

/** The Lua function that a function or a stack level means. Nothing for a TypeScript one. */
function closureAt(target: Value): Closure | undefined {
  if (typeof target === "function") return target.closure;
  const level = checkInteger(target, 1);
  if (level < 0) throw argumentError(1, "level must be non-negative");
  if (level === 0) return undefined;
  const found = levelAt(level);
  if (found === undefined) throw argumentError(1, "invalid level");
  if (found.kind === "tail") {
    throw runtimeError(`no function environment for tail call at level ${level}`);
  }
  return found.kind === "lua" ? found.closure : undefined;
}

/** The environment of a function, or of the one at a stack level. */
export function getfenv(target: Value = 1): Value {
  const closure = closureAt(target);
  return closure === undefined ? currentState().globals : closure.environment.value;
}

export function setfenv(target: Value, environment: Value): Results {
  const table = checkTable(environment, 2);
  const closure = closureAt(target);
  if (target === 0) {
    currentState().globals = table;
    return NONE;
  }
  if (closure === undefined) {
    throw runtimeError("'setfenv' cannot change environment of given object");
  }
  closure.environment = new Cell(table);
  return closure.callable;
}
