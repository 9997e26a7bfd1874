/** V8 keeps the target of a `WeakRef` until the turn ends, and a whole Lua script is one turn. */

let context: object | undefined;

/** Lets weakly held objects be collected. Running a context with its own queue ends a turn. */
export function endTurn(): void {
  const { createContext, runInContext } = process.getBuiltinModule("node:vm");
  runInContext("", context ??= createContext({}, { microtaskMode: "afterEvaluate" }));
}

const REFERENCES_A_TURN = 256;
let references = 0;

/** A `WeakRef` that does not make a long script keep every object that it has ever held so. */
export function weakly<Target extends object>(target: Target): WeakRef<Target> {
  if (++references % REFERENCES_A_TURN === 0) endTurn();
  return new WeakRef(target);
}
