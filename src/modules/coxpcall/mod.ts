/** Protected calls that can be yielded across. */
import {
  type Builtins,
  call,
  callResumable,
  fill,
  type LuaFunction,
  type LuaState,
  type LuaTable,
  pcall,
  type Results,
  runningCoroutine,
  type Steps,
  tableOf,
  toList,
  toText,
  traceback,
  type Value,
  withResumable,
  xpcall,
} from "../../lua/mod.ts";

/** One call for Lua 5.1, where the handler runs afterwards and is given a traceback and the error. */
class Attempt {
  handlerArguments: Value[] | undefined;

  readonly noteError: LuaFunction = (raised) => {
    const message = toText(raised);
    this.handlerArguments = [
      message === undefined ? raised : `${message}\n${traceback(1)}`,
      raised,
    ];
    return raised;
  };
}

function failure(handled: Results): Results {
  return [false, ...toList(handled)];
}

function coxpcallOf51(): LuaFunction {
  return withResumable((body, handler, ...args) => {
    const attempt = new Attempt();
    const results = xpcall(body, attempt.noteError, ...args);
    return attempt.handlerArguments ? failure(call(handler, ...attempt.handlerArguments)) : results;
  }, function* (body, handler, ...args): Steps {
    const attempt = new Attempt();
    const results = yield* xpcall.resumable!(body, attempt.noteError, ...args);
    const { handlerArguments } = attempt;
    return handlerArguments ? failure(yield* callResumable(handler, ...handlerArguments)) : results;
  });
}

function openCoxpcall({ globals, version, loaded }: LuaState): LuaTable {
  // From 5.2 on, the original just hands out Lua's own functions.
  const isOld = version.number < 503;
  const coxpcall = isOld ? coxpcallOf51() : xpcall;
  fill(globals, { copcall: pcall, coxpcall });
  const running: Value = isOld
    ? (coroutine) => coroutine ?? runningCoroutine()
    : (loaded.get("coroutine") as LuaTable).get("running");
  return tableOf({ pcall, xpcall: coxpcall, running });
}

export const COXPCALL_MODULES: Builtins = {
  coxpcall: { load: openCoxpcall, setsGlobal: false },
};
