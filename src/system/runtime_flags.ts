/** The flags that Deno needs to run Lua, and starting this program with them. */
import { installation } from "./installation.ts";
import { cString, openLibc } from "./libc.ts";

/** Kilobytes of stack, which is room for 15,000 nested Lua calls. */
export const STACK_SIZE = 6000;

/**
 * V8's compilation cache would keep the translation of every string that is loaded, until the heap
 * is full. Without the checksum, V8 crashes on bytecode that has been damaged on disk. V8 has
 * more kinds of string than the four that it remembers by default at each `charCodeAt` or `length`.
 */
export const ENGINE_FLAGS = "--expose-gc,--no-compilation-cache,--verify-snapshot-checksum," +
  "--max-valid-polymorphic-map-count=10";

/** Tells a process which heap limit it was started with, as asking V8 takes milliseconds. */
export const HEAP_VARIABLE = "MOONGATE_STARTED_WITH_HEAP";

/** V8's default for the young generation costs each worker 50 MB, and gains no speed. */
export function heapFlags(memory: number): string {
  return `--max-old-space-size=${memory},--max-semi-space-size=2`;
}

/**
 * Without the last, Deno parses every file that the program could ever import, and keeps the trees.
 * That costs 25 MB whenever it cannot use its cache, as in the sandbox.
 */
export const BUILT_PROGRAM_FLAGS = ["--no-config", "--no-lock", "--unstable-lazy-dynamic-imports"];

/** The arguments of `deno` that run this program, with a heap of `memory` megabytes if given. */
export function denoArguments(
  args: readonly string[],
  memory?: number,
  program = Deno.mainModule,
): string[] {
  // An executable from `deno compile` has its flags built in.
  if (Deno.build.standalone) return [...args];
  const heap = memory === undefined ? "" : `,${heapFlags(memory)}`;
  return [
    "run",
    "--allow-all",
    "--unstable-kv",
    `--v8-flags=${ENGINE_FLAGS},--stack-size=${stackSize()}${heap}`,
    ...(program.endsWith(".ts") ? [] : BUILT_PROGRAM_FLAGS),
    program,
    ...args,
  ];
}

/** V8 must stop short of the system's limit, or runaway recursion would crash the process. */
function stackSize(): number {
  if (Deno.build.os !== "linux") return STACK_SIZE;
  const bytes = /^Max stack size +(\d+)/m.exec(Deno.readTextFileSync("/proc/self/limits"))?.[1];
  return Math.min(STACK_SIZE, Math.floor(Number(bytes ?? Infinity) / 1024 * 0.75));
}

/** Under a plain `deno run -A mod.ts`, starts again with the flags, and does not return. */
export function ensureRuntimeFlags(memory?: number): void {
  if (!("gc" in globalThis && "openKv" in Deno)) restart(memory);
}

/** Unless this process has a heap of `memory` megabytes, starts again with one. */
export function ensureHeapLimit(memory: number): void {
  if (Deno.env.get(HEAP_VARIABLE) !== String(memory)) restart(memory);
  Deno.env.delete(HEAP_VARIABLE);
}

/** Deno keeps one copy of its own compiled code, which two sets of flags would replace by turns. */
function useOwnDenoFolder(memory: number): void {
  const shared = installation()?.denoFolder;
  if (shared !== undefined && Deno.env.get("DENO_DIR") === shared) {
    Deno.env.set("DENO_DIR", `${shared}/heap-${memory}`);
  }
}

/** V8 reads its flags only as it starts. Unlike a child, `execv` keeps the id and the signals. */
function restart(memory: number | undefined): void {
  if (Deno.build.standalone || Deno.build.os === "windows") return;
  if (memory !== undefined) {
    Deno.env.set(HEAP_VARIABLE, String(memory));
    useOwnDenoFolder(memory);
  }
  const { execv } = openLibc({ execv: { parameters: ["buffer", "buffer"], result: "i32" } });
  const command = [Deno.execPath(), ...denoArguments(Deno.args, memory)];
  const strings = command.map(cString);
  const addresses = strings.map((bytes) => Deno.UnsafePointer.value(Deno.UnsafePointer.of(bytes)));
  execv(strings[0]!, new BigUint64Array([...addresses, 0n]));
  throw new Error(`Cannot start Deno with the flags that Lua needs: ${command.join(" ")}`);
}
