/** The kinds of function that LuaSocket's libraries have in common. */
import {
  call,
  callResumable,
  index,
  type LuaFunction,
  type Results,
  runtimeError,
  toList,
  type Value,
  withResumable,
} from "../../lua/mod.ts";
import { refusing } from "../shared/absent.ts";

/** Work that calls Lua by `yield [callee, ...arguments]`, and gets the list of results back. */
type Calls<Result = Results> = Generator<[Value, ...Value[]], Result, readonly Value[]>;

/** A function that a coroutine can yield across, as it can across one written in Lua. */
export function yieldable(body: (...args: Value[]) => Calls): LuaFunction {
  return withResumable((...args) => {
    const work = body(...args);
    let step = work.next();
    while (!step.done) step = work.next(toList(call(...step.value)));
    return step.value;
  }, function* (...args) {
    const work = body(...args);
    let step = work.next();
    while (!step.done) step = work.next(toList(yield* callResumable(...step.value)));
    return step.value;
  });
}

/** Makes `mime.encode`, `socket.sink` and the like, which pick a factory by its name. */
export function chooser(factories: Value): LuaFunction {
  return (...args) => {
    const [name, ...options] = typeof args[0] === "string" ? args : ["default", ...args];
    const factory = index(factories, name);
    if (factory === undefined) throw runtimeError(`unknown key (${name})`);
    return call(factory, options[0], options[1]);
  };
}

export function unsupported(what: string, reason: string): LuaFunction {
  return refusing(`${what} is not supported: ${reason}`);
}
