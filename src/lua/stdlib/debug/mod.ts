/** Lua's `debug` library. */
import { checkAny, checkTable, typeError } from "../../arguments.ts";
import { runtimeError } from "../../errors.ts";
import { Coroutine, mainThread } from "../../runtime/calls/coroutine.ts";
import { getMetatable } from "../../runtime/tables/metatables.ts";
import { setMetatable } from "../../runtime/tables/set_metatable.ts";
import { currentState, currentVersion, stateLocal } from "../../state.ts";
import { LuaTable, tableOf } from "../../values/table.ts";
import { type Results, Userdata, type Value } from "../../values/values.ts";
import { getfenv, setfenv } from "../base/environments.ts";
import { checkMetatable } from "../base/mod.ts";
import { type Fields, versionedLibrary } from "../by_version.ts";
import { gethook, sethook } from "./hooks.ts";
import { debugTraceback, getinfo } from "./info.ts";
import { getlocal, setlocal } from "./locals.ts";
import { getupvalue, setupvalue, upvalueid, upvaluejoin } from "./upvalues.ts";

/**
 * The environments of userdata and built-in functions, or their user values. Nothing else reads
 * them.
 */
const attached = stateLocal(() => new WeakMap<object, Value>());

function hasOtherEnvironment(value: Value): value is Extract<Value, object> {
  if (typeof value === "function") return value.closure === undefined;
  return typeof value === "object" && !(value instanceof LuaTable);
}

function debugGetfenv(value: Value): Results {
  if (value instanceof Coroutine) return value.globals;
  if (hasOtherEnvironment(value)) return attached().get(value) ?? currentState().globals;
  return typeof checkAny(value, 1) === "function" ? getfenv(value) : undefined;
}

function debugSetfenv(value: Value, environment: Value): Results {
  const table = checkTable(environment, 2);
  if (value instanceof Coroutine) value.globals = table;
  else if (hasOtherEnvironment(value)) attached().set(value, table);
  else if (typeof value === "function") setfenv(value, table);
  else throw runtimeError("'setfenv' cannot change environment of given object");
  return value;
}

/** In Lua 5.4 a userdata has the user values that it was made with, and ours have none. */
function setuservalue(subject: Value, value: Value): Results {
  if (!(subject instanceof Userdata)) throw typeError(subject, 1, "userdata");
  checkAny(value, 2);
  if (currentVersion().number >= 504) return undefined;
  attached().set(subject, value);
  return subject;
}

const registry = stateLocal(({ loaded, globals, version }) => {
  const table = tableOf({ _LOADED: loaded });
  if (version.number >= 503) table.setList(0, [mainThread(), globals]);
  return table;
});

const IN_EVERY_VERSION: Fields = {
  debug(): never {
    throw runtimeError("debug.debug is not supported: use moongate run -i for a prompt");
  },
  gethook,
  getinfo,
  getlocal,
  getmetatable: (value) => getMetatable(checkAny(value, 1)),
  getregistry: () => registry(),
  getupvalue,
  sethook,
  setlocal,
  setmetatable(value, metatable): Results {
    setMetatable(value, checkMetatable(metatable, 2));
    return currentVersion().number < 503 ? true : value;
  },
  setupvalue,
  traceback: debugTraceback,
};

const USER_VALUES: Fields = {
  getuservalue: (subject) => subject instanceof Userdata ? attached().get(subject) : undefined,
  setuservalue,
};

/** What Lua 5.4.4 answers, whatever it is given. */
const C_STACK_LIMIT = 200;

export const openDebug = versionedLibrary(({ name, number }) => ({
  ...IN_EVERY_VERSION,
  ...number < 503 ? { getfenv: debugGetfenv, setfenv: debugSetfenv } : USER_VALUES,
  ...name !== "5.1" && { upvalueid, upvaluejoin },
  ...number >= 504 && { setcstacklimit: () => C_STACK_LIMIT },
}));
