/** Running a string in another state, and passing values between the two. */
import {
  call,
  isNumber,
  listOf,
  loadString,
  type LuaState,
  LuaTable,
  protect,
  type Results,
  tableOf,
  toList,
  type Value,
} from "../../lua/mod.ts";

/** Only plain values cross: anything else would tie two states together. */
export function crossing(value: Value): Value {
  if (isNumber(value)) return value;
  return typeof value === "object" || typeof value === "function" ? undefined : value;
}

/** Another state, and the table that is the globals of the strings run there. */
export class Remote {
  private chunks: LuaTable | undefined;

  constructor(readonly state: LuaState, readonly environment: LuaTable) {}

  /** `true` and the results, or `false` and a message. */
  dostring(source: string, given: Value[]): Results {
    const args = given.map(crossing);
    return this.state.run(() => {
      const chunk = protect(() => this.compile(source));
      if (!chunk.ok) return [false, chunk.error.message];
      const outcome = protect(() => this.withArg(source, args, () => call(chunk.value, ...args)));
      if (outcome.ok) return [true, ...toList(outcome.value).map(crossing)];
      return [false, `${outcome.error.message}\n${outcome.error.traceback}`];
    });
  }

  private compile(source: string): Value {
    this.state.observesCollector = true;
    const chunks = this.chunks ??= new LuaTable().setMetatable(tableOf({ __mode: "v" }));
    const chunk = chunks.get(source) ?? loadString(source, source, this.environment);
    chunks.set(source, chunk);
    return chunk;
  }

  /** Rings 1.0 passed the arguments in the global `arg`, so a string that names it gets that. */
  private withArg(source: string, args: Value[], run: () => Results): Results {
    const { environment } = this;
    const previous = environment.get("arg");
    if (!/\barg\b/.test(source) || (args.length === 0 && previous !== undefined)) return run();
    const arg = listOf(args);
    arg.setField("n", args.length);
    environment.setField("arg", arg);
    try {
      return run();
    } finally {
      if (environment.get("arg") === arg) environment.setField("arg", previous);
    }
  }
}
