/** What Xavante's handlers take for granted among the globals of their state. */
import {
  checkString,
  currentState,
  fill,
  index,
  type LuaFunction,
  requireModule,
} from "../../lua/mod.ts";

/**
 * Lua 5.0 gave a module its name in `arg`, and let it see the globals. In 5.1 its opening line,
 * `module(arg and arg[1])`, has no name and is an error, so only that case is changed.
 */
function loadersOfLua50(): Record<string, LuaFunction> {
  const { globals } = currentState();
  const module = globals.get("module") as LuaFunction;
  const seeAll = index(globals.get("package"), "seeall");
  let loading: string | undefined;
  return {
    // Called directly and not through `call`, as `module` works on the function that called it.
    module: (name, ...options) =>
      name === undefined && loading !== undefined
        ? module(loading, seeAll, ...options)
        : module(name, ...options),
    require(name) {
      const outer = loading;
      try {
        return requireModule(loading = checkString(name, 1));
      } finally {
        loading = outer;
      }
    },
  };
}

export function provideGlobals(): void {
  const xavante = requireModule("xavante");
  fill(currentState().globals, {
    ...loadersOfLua50(),
    cookies: index(xavante, "cookies"),
    yield: index(index(xavante, "coroWeb"), "yield"),
  });
}
