/** The table that a WSAPI application is called with. */
import {
  checkNumber,
  currentState,
  index,
  type LuaFunction,
  LuaTable,
  optInteger,
  stateLocal,
  tableOf,
  toNumber,
  tostring,
  type Value,
} from "../../lua/mod.ts";
import type { GatewayRequest } from "../../web/exchange.ts";
import { currentVisit, type Visit } from "../../modules/host.ts";
import { truthy } from "../../modules/shared/objects.ts";

export type Lookup = (name: Value) => Value;

/** An `__index` that fetches each variable once, and gives "" for one that does not exist. */
export function lazyVariables(lookup: Lookup): LuaFunction {
  return (environment, name) => {
    const value = truthy(lookup(name)) ?? "";
    if (environment instanceof LuaTable && name !== undefined) environment.set(name, value);
    return value;
  };
}

/** An `env.input`. `read` gives nothing at the end. */
export function inputOver(read: (count: number) => Value, length?: number): LuaTable {
  const input = new LuaTable();
  input.setField("length", length);
  input.setField("read", (self, count) => {
    const wanted = optInteger(count, 2) ?? checkNumber(index(self, "length") ?? 0, 2);
    return wanted > 0 ? read(wanted) : undefined;
  });
  return input;
}

export function makeEnvironment(
  lookup: Lookup,
  read: (count: number) => Value,
  errors: Value,
): LuaTable {
  const environment = new LuaTable();
  environment.setField("input", inputOver(read, toNumber(lookup("CONTENT_LENGTH")) ?? 0));
  environment.setField("error", errors);
  environment.setField("PATH_INFO", lookup("PATH_INFO") || "/");
  environment.metatable = new LuaTable();
  environment.metatable.setField("__index", lazyVariables(lookup));
  return environment;
}

const errorLog = stateLocal(() =>
  tableOf({
    write(_self, ...parts) {
      currentVisit("env.error").log(parts.map(tostring).join("").replace(/\n$/, ""));
      return true;
    },
    flush: () => true,
  })
);

function variableOf({ variables }: GatewayRequest, name: Value): Value {
  if (typeof name !== "string") return undefined;
  if (name === "headers") {
    const all = new LuaTable();
    for (const [variable, value] of variables) all.set(variable, value);
    return all;
  }
  const value = variables.get(name);
  // The process's own variables show through, but none may pass for a part of the request.
  if (value !== undefined || /^(HTTP_|CONTENT_|PATH_INFO$)/.test(name)) return value;
  return currentState().stdio.getenv(name);
}

/** The environment for a request. `own` gives variables that come before the request's. */
export function environmentOf({ request }: Visit, own: Lookup): LuaTable {
  let offset = 0;
  const read = (count: number): Value => {
    const piece = request.body.read(offset, Math.min(count, request.body.length - offset));
    offset += piece.length;
    return piece || undefined;
  };
  return makeEnvironment((name) => own(name) ?? variableOf(request, name), read, errorLog());
}
