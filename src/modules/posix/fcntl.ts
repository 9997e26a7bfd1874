/** `fcntl`, with Linux's numbers. Its locks end with the request, which closes their descriptors. */
import {
  checkInteger,
  checkTable,
  fill,
  type LuaTable,
  optInteger,
  runtimeError,
  type Value,
} from "../../lua/mod.ts";
import { systemError } from "../../system/files/mod.ts";
import { EAGAIN, errno, openLibc } from "../../system/libc.ts";
import { sleep } from "../shared/clock.ts";
import { attempt, type Members, once } from "./calls.ts";
import { checkDescriptor, checked, own } from "./descriptors.ts";

const COMMANDS = {
  F_DUPFD: 0,
  F_GETFD: 1,
  F_SETFD: 2,
  F_GETFL: 3,
  F_SETFL: 4,
  F_GETLK: 5,
  F_SETLK: 6,
  F_SETLKW: 7,
  F_SETOWN: 8,
  F_GETOWN: 9,
};
const { F_DUPFD, F_GETLK, F_SETLK, F_SETLKW } = COMMANDS;
const RETRY_MS = 5;

const libc = once(() =>
  openLibc({
    withNumber: { name: "fcntl", parameters: ["i32", "i32", "i32"], result: "i32" },
    withLock: { name: "fcntl", parameters: ["i32", "i32", "buffer"], result: "i32" },
  })
);

function lock(descriptor: number, command: number, table: LuaTable): number {
  const field = (name: string): number => optInteger(table.get(name), 3) ?? 0;
  // This is `struct flock`.
  const view = new DataView(new ArrayBuffer(32));
  view.setInt16(0, field("l_type"), true);
  view.setInt16(2, field("l_whence"), true);
  view.setBigInt64(8, BigInt(field("l_start")), true);
  view.setBigInt64(16, BigInt(field("l_len")), true);
  const ask = (): number =>
    libc().withLock(descriptor, command === F_GETLK ? F_GETLK : F_SETLK, view);
  // The time limit could not end a wait in the kernel.
  let status: number;
  while ((status = ask()) < 0 && command === F_SETLKW && errno() === EAGAIN) sleep(RETRY_MS);
  checked(status);
  fill(table, {
    l_type: view.getInt16(0, true),
    l_whence: view.getInt16(2, true),
    l_start: Number(view.getBigInt64(8, true)),
    l_len: Number(view.getBigInt64(16, true)),
    l_pid: view.getInt32(24, true),
  });
  return status;
}

function control(given: Value, command: number, argument: Value): number {
  if (Deno.build.os !== "linux") throw runtimeError("posix.fcntl works only on Linux");
  const descriptor = checkDescriptor(given);
  if (!Object.values(COMMANDS).includes(command)) throw systemError("EINVAL");
  if ([F_GETLK, F_SETLK, F_SETLKW].includes(command)) {
    return lock(descriptor, command, checkTable(argument, 3));
  }
  const result = checked(libc().withNumber(descriptor, command, optInteger(argument, 3) ?? 0));
  return command === F_DUPFD ? own(result) : result;
}

export const FCNTL: Members = {
  ...COMMANDS,
  FD_CLOEXEC: 1,
  F_RDLCK: 0,
  F_WRLCK: 1,
  F_UNLCK: 2,
  fcntl: (descriptor, command, argument) =>
    attempt("fcntl", () => control(descriptor, checkInteger(command, 2), argument)),
};
