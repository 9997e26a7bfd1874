/** V8 keeps the target of a `WeakRef` until the turn ends, and a whole Lua script is one turn. */

let context: object | undefined;

/** Lets weakly held objects be collected. Running a context with its own queue ends a turn. */
export function endTurn(): void {
  const { createContext, runInContext } = process.getBuiltinModule("node:vm");
  runInContext("", context ??= createContext({}, { microtaskMode: "afterEvaluate" }));
}
