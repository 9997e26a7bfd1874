/**
 * Chunks that only state data: literals and constructors, which they assign to names or return.
 * These are run straight from their tokens, with no bytecode and no JavaScript made for them.
 */
import { type DataProgram, MAIN_UPVALUES, readData, valueOf } from "../compiler/data_syntax.ts";
import { compile } from "../compiler/fengari.ts";
import type { Closure } from "../runtime/calls/closure.ts";
import type { Chunk, Factory, Prototype } from "../runtime/prototype.ts";
import { newIndexHandler } from "../runtime/tables/indexing.ts";
import { switches } from "../state.ts";
import { LuaTable } from "../values/table.ts";
import { type LuaFunction, NONE, type Results, type Value } from "../values/values.ts";
import { deferredPrototype } from "./deferred.ts";
import { factoryFor } from "./first_runs.ts";

function run({ statements, result }: DataProgram, globals: Value): Results {
  const locals: Value[] = [];
  for (const { global, datum } of statements) {
    if (global === undefined) locals.push(valueOf(datum, locals));
    else (globals as LuaTable).setField(global, valueOf(datum, locals));
  }
  return result === undefined ? NONE : valueOf(result.datum, locals);
}

function takesPlainAssignments(globals: Value): boolean {
  return globals instanceof LuaTable && newIndexHandler(globals.metatable) === undefined;
}

/**
 * The main function of `chunk`, if it is only data. It is compiled only if that proves necessary.
 */
export function dataPrototype(chunk: Chunk): Prototype | undefined {
  // Tables are made for the running version, and `check` compiles for others too.
  let unused = readData(
    chunk,
    chunk.version.hasOrderOfC === switches.hasOrderOfC ? "once" : "many",
  );
  if (unused === undefined) return undefined;
  let reusable: DataProgram | undefined;
  const setsGlobals = unused.statements.some(({ global }) => global !== undefined);
  let compiled: Factory | undefined;
  const plain = (closure: Closure): LuaFunction => () => {
    const globals = closure.environment.value;
    const isPlain = !switches.isObserved && (!setsGlobals || takesPlainAssignments(globals));
    const program = unused;
    unused = undefined;
    if (isPlain) return run(program ?? (reusable ??= readData(chunk, "many")!), globals);
    // A hook, a metamethod or an error must find this chunk on the stack, at the right line.
    return (compiled ??= factoryFor(prototype))(closure)();
  };
  const prototype = deferredPrototype(
    { chunk, children: [], mayYield: false, plain, resumable: undefined, upvalues: MAIN_UPVALUES },
    () => compile(chunk),
  );
  return prototype;
}
