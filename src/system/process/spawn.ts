/**
 * A child process with descriptors of our choosing. `Deno.Command` offers only pipes that need the
 * event loop, which does not turn while Lua runs.
 */
import { cString, describeErrno, EINTR, errno, openLibc } from "../libc.ts";

const SIGNATURES = {
  posix_spawn: {
    parameters: ["buffer", "buffer", "buffer", "buffer", "buffer", "buffer"],
    result: "i32",
  },
  posix_spawn_file_actions_init: { parameters: ["buffer"], result: "i32" },
  posix_spawn_file_actions_adddup2: { parameters: ["buffer", "i32", "i32"], result: "i32" },
  posix_spawn_file_actions_addchdir_np: { parameters: ["buffer", "buffer"], result: "i32" },
  posix_spawn_file_actions_addclosefrom_np: {
    parameters: ["buffer", "i32"],
    result: "i32",
    optional: true,
  },
  posix_spawn_file_actions_destroy: { parameters: ["buffer"], result: "i32" },
  posix_spawnattr_init: { parameters: ["buffer"], result: "i32" },
  posix_spawnattr_setflags: { parameters: ["buffer", "i16"], result: "i32" },
  posix_spawnattr_destroy: { parameters: ["buffer"], result: "i32" },
  kill: { parameters: ["i32", "i32"], result: "i32" },
  waitpid: { parameters: ["i32", "buffer", "i32"], result: "i32" },
} as const;

/** More than either of `posix_spawn`'s opaque structures takes. */
const STRUCTURE_BYTES = 1024;
const POSIX_SPAWN_SETPGROUP = 2;
const PR_SET_PDEATHSIG = 1;
const SIGKILL = 9;

let symbols: Deno.DynamicLibrary<typeof SIGNATURES>["symbols"] | undefined;

function libc(): NonNullable<typeof symbols> {
  return symbols ??= openLibc(SIGNATURES);
}

export interface SpawnOptions {
  readonly folder: string;
  readonly variables: Readonly<Record<string, string>>;
  /** Ours that become the child's descriptors 0, 1, 2 and so on. */
  readonly descriptors: readonly number[];
}

/** C's array of strings. The texts follow the pointers in one buffer, so they live as long. */
function stringArray(texts: readonly string[]): Uint8Array<ArrayBuffer> {
  const strings = texts.map(cString);
  let offset = (strings.length + 1) * BigUint64Array.BYTES_PER_ELEMENT;
  const memory = new Uint8Array(strings.reduce((sum, { length }) => sum + length, offset));
  const pointers = new BigUint64Array(memory.buffer, 0, strings.length);
  const start = Deno.UnsafePointer.value(Deno.UnsafePointer.of(memory));
  strings.forEach((bytes, i) => {
    memory.set(bytes, offset);
    pointers[i] = start + BigInt(offset);
    offset += bytes.length;
  });
  return memory;
}

/** Gives the child's id. It leads a process group of its own, which a terminal's Ctrl-C spares. */
export function spawn(command: readonly string[], options: SpawnOptions): number {
  const c = libc();
  const [actions, attributes] = [new Uint8Array(STRUCTURE_BYTES), new Uint8Array(STRUCTURE_BYTES)];
  const folder = cString(options.folder);
  c.posix_spawn_file_actions_init(actions);
  c.posix_spawn_file_actions_addchdir_np(actions, folder);
  options.descriptors.forEach((ours, its) =>
    c.posix_spawn_file_actions_adddup2(actions, ours, its)
  );
  // A descriptor that we have inherited, such as a web server's socket, must not live on there.
  c.posix_spawn_file_actions_addclosefrom_np?.(actions, options.descriptors.length);
  c.posix_spawnattr_init(attributes);
  c.posix_spawnattr_setflags(attributes, POSIX_SPAWN_SETPGROUP);
  const pid = new Int32Array(1);
  const failure = c.posix_spawn(
    pid,
    cString(command[0]!),
    actions,
    attributes,
    stringArray(command),
    stringArray(Object.entries(options.variables).map((pair) => pair.join("="))),
  );
  c.posix_spawn_file_actions_destroy(actions);
  c.posix_spawnattr_destroy(attributes);
  if (failure === 0) return pid[0]!;
  throw new Error(`Cannot start ${command[0]} in ${options.folder}: ${describeErrno(failure)}`);
}

/** Kills the child and its group, and says how it ended, as in "status 1" or "signal 9". */
export function endChild(pid: number): string {
  libc().kill(-pid, SIGKILL);
  const status = new Int32Array(1);
  while (libc().waitpid(pid, status, 0) < 0 && errno() === EINTR);
  const signal = status[0]! & 0x7f;
  return signal === 0 ? `status ${status[0]! >> 8}` : `signal ${signal}`;
}

/** Has Linux kill this process when its parent ends, even if it is in an endless loop by then. */
export function endWithParent(): void {
  if (Deno.build.os !== "linux") return;
  openLibc({ prctl: { parameters: ["i32", "usize"], result: "i32" } })
    .prctl(PR_SET_PDEATHSIG, BigInt(SIGKILL));
}
