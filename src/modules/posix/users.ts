/** Users, groups, and the identity of the process. */
import {
  checkInteger,
  isNumber,
  listOf,
  type LuaFunction,
  type LuaTable,
  tableOf,
  typeError,
  type Value,
} from "../../lua/mod.ts";
import { openLibc } from "../../system/libc.ts";
import { cText, type Members, once, textAt } from "./calls.ts";

const ID = { parameters: [], result: "u32" } as const;
const BY_NAME = { parameters: ["buffer"], result: "pointer" } as const;
const BY_ID = { parameters: ["u32"], result: "pointer" } as const;
const IDS = {
  getegid: ID,
  geteuid: ID,
  getgid: ID,
  getpgrp: ID,
  getpid: ID,
  getppid: ID,
  getuid: ID,
};

const libc = once(() =>
  openLibc({
    ...IDS,
    getgrgid: BY_ID,
    getgrnam: BY_NAME,
    getpwnam: BY_NAME,
    getpwuid: BY_ID,
    getgroups: { parameters: ["i32", "buffer"], result: "i32" },
    getlogin: { parameters: [], result: "pointer" },
  })
);

/** Where `pw_gecos` is in a `struct passwd`. The home and the shell follow it. */
const GECOS_OFFSET = Deno.build.os === "darwin" ? 40 : 24;
/** `chown` leaves an owner as it is when given this. */
const NO_ID = 0xffff_ffff;

function user(pointer: Deno.PointerValue): LuaTable | undefined {
  if (pointer === null) return undefined;
  const view = new Deno.UnsafePointerView(pointer);
  return tableOf({
    pw_name: textAt(view.getPointer(0)),
    pw_passwd: textAt(view.getPointer(8)),
    pw_uid: view.getUint32(16),
    pw_gid: view.getUint32(20),
    pw_gecos: textAt(view.getPointer(GECOS_OFFSET)),
    pw_dir: textAt(view.getPointer(GECOS_OFFSET + 8)),
    pw_shell: textAt(view.getPointer(GECOS_OFFSET + 16)),
  });
}

function group(pointer: Deno.PointerValue): LuaTable | undefined {
  if (pointer === null) return undefined;
  const view = new Deno.UnsafePointerView(pointer);
  const list = new Deno.UnsafePointerView(view.getPointer(24)!);
  const members = [];
  for (let name; (name = textAt(list.getPointer(8 * members.length))) !== undefined;) {
    members.push(name);
  }
  return tableOf({
    gr_name: textAt(view.getPointer(0)),
    gr_gid: view.getUint32(16),
    gr_mem: listOf(members),
  });
}

export const PWD = {
  getpwnam: (name: Value) => user(libc().getpwnam(cText(name, 1))),
  getpwuid: (id: Value) => user(libc().getpwuid(checkInteger(id, 1))),
};

export const GRP = {
  getgrnam: (name: Value) => group(libc().getgrnam(cText(name, 1))),
  getgrgid: (id: Value) => group(libc().getgrgid(checkInteger(id, 1))),
};

/** The id for a name or a number, as `chown` takes it. */
export function idOf(given: Value, position: number, kind: "user" | "group"): number {
  if (given === undefined) return NO_ID;
  if (isNumber(given)) return checkInteger(given, position) >>> 0;
  if (typeof given !== "string") throw typeError(given, position, "string, int or nil");
  const id = kind === "user"
    ? PWD.getpwnam(given)?.get("pw_uid")
    : GRP.getgrnam(given)?.get("gr_gid");
  return id as number | undefined ?? NO_ID;
}

/** The ids of the process, by names such as `euid`. */
export function processIds(): Record<string, number> {
  const names = Object.keys(IDS) as (keyof typeof IDS)[];
  return Object.fromEntries(names.map((name) => [name.slice("get".length), libc()[name]()]));
}

function getgroups(): LuaTable {
  const ids = new Uint32Array(libc().getgroups(0, null));
  libc().getgroups(ids.length, ids);
  return listOf(ids);
}

export function identityMembers(): Members {
  const getter = (name: string): LuaFunction => () => libc()[name as keyof typeof IDS]();
  return {
    ...Object.fromEntries(Object.keys(IDS).map((name) => [name, getter(name)])),
    getgroups,
    getlogin: () => textAt(libc().getlogin()),
  };
}
