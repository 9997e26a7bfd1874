/** `r`, the request object. All states share its members, so making one costs one small object. */
import {
  checkString,
  type LuaFunction,
  NONE,
  runtimeError,
  stateLocal,
  Userdata,
  UserdataKind,
  type Value,
} from "../../../lua/mod.ts";
import { CODING_METHODS } from "./text/coding.ts";
import { dbacquire } from "./database.ts";
import { expr } from "./expression.ts";
import { type Getter, GETTERS, SETTERS } from "./fields.ts";
import { FILE_METHODS } from "./files.ts";
import { INPUT_METHODS } from "./input.ts";
import { logMethods } from "./logging.ts";
import { OUTPUT_METHODS } from "./output.ts";
import { htpassword } from "./text/passwords.ts";
import type { Method, RequestRecord } from "./record.ts";
import { regex } from "./text/regex.ts";
import { PLAIN_FUNCTIONS, SERVER_METHODS } from "./server/server.ts";
import { pairTables, tableObject, VIEWS } from "./tables.ts";
import { WEBSOCKET_METHODS } from "./websocket.ts";

/** For the functions that are not given `r`. A script can keep one for later requests. */
const latestRecord = stateLocal((): { record?: RequestRecord } => ({}));

let members: Map<Value, Getter> | undefined;

function recordOf(self: Value): RequestRecord {
  return REQUEST.check(self, 1).checkCurrent();
}

function listMembers(): Map<Value, Getter> {
  const all = new Map<Value, Getter>(Object.entries(GETTERS));
  const methods: Record<string, Method> = {
    ...CODING_METHODS,
    ...FILE_METHODS,
    ...INPUT_METHODS,
    ...OUTPUT_METHODS,
    ...SERVER_METHODS,
    ...WEBSOCKET_METHODS,
    ...logMethods(),
    dbacquire,
    expr,
    htpassword,
    regex,
  };
  for (const [name, view] of Object.entries(VIEWS)) {
    all.set(name, (record) => tableObject(view, record));
    methods[`${name}_table`] = (record) => pairTables(view.entries(record), "first");
  }
  for (const [name, method] of Object.entries(methods)) {
    const checked: LuaFunction = (self, ...args) => method(recordOf(self), ...args);
    all.set(name, () => checked);
  }
  for (const [name, method] of Object.entries(PLAIN_FUNCTIONS)) {
    const plain: LuaFunction = (...args) =>
      method(latestRecord().record!, ...args.slice(args[0] instanceof Userdata ? 1 : 0));
    all.set(name, () => plain);
  }
  return all;
}

export function memberNames(): Value[] {
  return [...(members ??= listMembers()).keys()];
}

function getMember(self: Value, name: Value): Value {
  return (members ??= listMembers()).get(name)?.(recordOf(self));
}

function setMember(self: Value, key: Value, value: Value): readonly Value[] {
  const name = checkString(key, 2);
  if (!Object.hasOwn(SETTERS, name)) {
    throw runtimeError(`Property [${name}] may not be set on a request_rec`);
  }
  SETTERS[name]!(recordOf(self), value);
  return NONE;
}

const REQUEST: UserdataKind<RequestRecord> = new UserdataKind(
  "Apache2.Request",
  () => ({ __index: getMember, __newindex: setMember }),
);

/** The `r` of `record`, for the running state. */
export function requestObject(record: RequestRecord): Value {
  latestRecord().record = record;
  return REQUEST.create(record);
}
