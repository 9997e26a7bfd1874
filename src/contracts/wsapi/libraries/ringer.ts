/** `wsapi.ringer`: an application in a Lua state of its own. */
import {
  call,
  checkString,
  currentState,
  index,
  isTruthy,
  listOf,
  loadFile,
  loadString,
  type LuaFunction,
  type LuaState,
  LuaTable,
  NONE,
  optString,
  protect,
  type Results,
  setIndex,
  tableOf,
  toNumber,
  tostring,
  type Value,
} from "../../../lua/mod.ts";
import { currentHost } from "../../../modules/host.ts";
import { crossing } from "../../../modules/rings/remote.ts";
import { createSlave } from "../../../modules/rings/slave.ts";
import { invoke, itemsOf, readerOf, truthy } from "../../../modules/shared/objects.ts";
import {
  type Answer,
  answerOf,
  isComplete,
  iteratorOver,
  nextChunk,
  normalizeApp,
  portableError,
} from "../app.ts";
import { inputOver } from "../environment.ts";
import { pageFor } from "../failures.ts";
import { prepareState } from "../scripts.ts";

interface RingOptions {
  /** Lua code, or the path of a `.lua` file, to run before the application loads. */
  readonly bootstrap?: string;
  readonly appPath?: string;
}

/** Runs `body` in another state. Neither its result nor its error may hold that state's objects. */
export function inState<T>(state: LuaState, body: () => T): T {
  return state.run(() => {
    const outcome = protect(body);
    if (outcome.ok) return outcome.value;
    throw portableError(outcome.error);
  });
}

/** Headers or variables, copied for another state. */
function copyOf(fields: LuaTable): LuaTable {
  const copy = new LuaTable();
  for (const [name, value] of fields.entries()) {
    const isList = value instanceof LuaTable;
    copy.set(tostring(name), isList ? listOf(itemsOf(value).map(tostring)) : tostring(value));
  }
  return copy;
}

/** The master's environment, as the slave sees it. Assignments go to both. */
function mirror(master: LuaState, environment: Value): LuaTable {
  const variable = (name: Value): Value =>
    inState(master, () => {
      const value = index(environment, crossing(name));
      return name === "headers" && value instanceof LuaTable ? copyOf(value) : crossing(value);
    });
  const view = tableOf({
    input: inputOver(
      (count) => inState(master, () => readerOf(index(environment, "input"))(count)),
      toNumber(variable("CONTENT_LENGTH")) ?? 0,
    ),
    error: tableOf({
      write(_self, ...parts) {
        const text = parts.map(tostring).join("");
        inState(master, () => invoke(index(environment, "error"), "write", text));
        return true;
      },
    }),
  });
  return view.setMetatable(tableOf({
    __index: (_view, name) => variable(name),
    __newindex(_view, name, value) {
      view.set(name, value);
      inState(master, () => setIndex(environment, tostring(name), crossing(value)));
      return NONE;
    },
  }));
}

export class Ring {
  /** The globals of what the slave runs through `remotedostring`. */
  readonly data = tableOf({ created_at: Math.floor(Date.now() / 1000) });
  private readonly master = currentState();
  private readonly slave = createSlave(this.data);
  private run: LuaFunction | undefined;

  /** `load` runs in the new state. */
  constructor(load: () => LuaFunction, { bootstrap, appPath }: RingOptions = {}) {
    this.data.setMetatable(tableOf({ __index: this.master.globals }));
    try {
      this.run = inState(this.slave, () => {
        if (appPath !== undefined) prepareState(appPath);
        if (bootstrap) {
          call(/\w\.lua$/.test(bootstrap) ? loadFile(bootstrap) : loadString(bootstrap));
        }
        return load();
      });
    } finally {
      if (this.run === undefined) this.slave.close();
    }
  }

  /** The WSAPI application. Calling it with "close" ends the state. */
  readonly app: LuaFunction = (environment) => {
    if (environment === "close") this.close();
    if (this.run === undefined) return undefined;
    this.data.setField("env", environment);
    const outcome = protect(() => inState(this.slave, () => this.answer(environment)));
    if (outcome.ok) return [outcome.value.status, outcome.value.headers, outcome.value.body];
    if (currentHost().visit !== undefined) throw outcome.error;
    const { status, page } = pageFor(outcome.error);
    return [status, tableOf({ "Content-Type": "text/html" }), iteratorOver(page)];
  };

  close(): void {
    this.run = undefined;
    this.slave.close();
  }

  private answer(environment: Value): Answer {
    const { status, headers, body } = answerOf(call(this.run, mirror(this.master, environment)));
    const next = (): Value => inState(this.slave, () => nextChunk(body));
    return {
      status,
      headers: copyOf(headers),
      body: isComplete(body) ? iteratorOver(nextChunk(body) ?? "") : next,
    };
  }
}

function newRing(name: Value, bootstrap: Value, isFile: Value): Results {
  const source = checkString(name, 1);
  const { app, data } = new Ring(() => normalizeApp(source, isTruthy(isFile)), {
    bootstrap: optString(truthy(bootstrap), 2),
  });
  return [app, data];
}

export function openRinger(): LuaTable {
  return tableOf({ new: newRing });
}
