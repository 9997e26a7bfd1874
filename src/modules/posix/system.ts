/** The environment, the system's name, and error numbers. */
import { constants } from "node:os";
import {
  currentState,
  decodeUtf8,
  encodeUtf8,
  fromBytes,
  LuaTable,
  optInteger,
  type Results,
  systemFailure,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import { systemError } from "../../system/files/mod.ts";
import { describeErrno, errno, openLibc } from "../../system/libc.ts";
import { currentHost } from "../host.ts";
import { checkName, type Members, once } from "./calls.ts";

const libc = once(() => openLibc({ uname: { parameters: ["buffer"], result: "i32" } }));

/** The size of each field of a `struct utsname`. */
const NAME_BYTES = Deno.build.os === "darwin" ? 256 : 65;

/** Like `os.getenv`, it sees the request's variables. Without a name it gives them all. */
function getenv(name: Value): Value {
  const { stdio } = currentState();
  if (name !== undefined) return stdio.getenv(checkName(name, 1));
  const all = new LuaTable();
  const ofRequest = currentHost().visit?.request.variables.keys() ?? [];
  for (const each of [...Object.keys(Deno.env.toObject()).map(encodeUtf8), ...ofRequest]) {
    all.set(each, stdio.getenv(each));
  }
  return all;
}

function setInProcess(name: string, value: string | undefined): void {
  if (value === undefined) Deno.env.delete(name);
  else Deno.env.set(name, value);
}

/** The change is undone when the request ends, since a worker goes on to serve others. */
function setenv(variable: Value, given: Value, overwrites: Value): Results {
  const name = checkName(variable, 1);
  const value = given === undefined ? undefined : checkName(given, 2);
  if (name === "" || name.includes("=")) return systemFailure(systemError("EINVAL"), name);
  if (overwrites === false && value !== undefined && getenv(name) !== undefined) return 0;
  const host = currentHost();
  const key = decodeUtf8(name);
  const former = Deno.env.get(key);
  host.onRequestEnd(() => setInProcess(key, former));
  setInProcess(key, value && decodeUtf8(value));
  // A variable of the request would hide the new value.
  const variables = host.visit?.request.variables;
  if (variables instanceof Map && variables.has(name)) {
    if (value === undefined) variables.delete(name);
    else variables.set(name, value);
  }
  return 0;
}

export function systemNames(): Record<string, string> {
  const names = new Uint8Array(6 * NAME_BYTES);
  libc().uname(names);
  return Object.fromEntries(
    ["sysname", "nodename", "release", "version", "machine"].map((field, i) => [
      field,
      fromBytes(names.subarray(i * NAME_BYTES)).split("\0", 1)[0]!,
    ]),
  );
}

export const ENVIRONMENT: Members = { getenv, setenv };
export const UTSNAME: Members = { uname: () => tableOf(systemNames()) };

export function errnoMembers(): Members {
  return {
    ...constants.errno,
    errno(number) {
      libc();
      const code = optInteger(number, 1) ?? errno();
      return [describeErrno(code), code];
    },
  };
}
