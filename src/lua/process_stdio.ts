/** The process's own standard streams and environment, for states that serve no request. */
import { decodeUtf8, encodeUtf8, fromBytes, toBytes } from "../system/bytes.ts";
import type { Stdio } from "./state.ts";

const BUFFER_SIZE = 1 << 16;
let unwritten = "";
let isTerminal: boolean | undefined;

function writeAll(stream: { writeSync(bytes: Uint8Array): number }, text: string): void {
  const bytes = toBytes(text);
  for (let done = 0; done < bytes.length;) done += stream.writeSync(bytes.subarray(done));
}

function flush(): void {
  const text = unwritten;
  unwritten = "";
  writeAll(Deno.stdout, text);
}

/** Deno refuses a value that is not UTF-8, but Linux still has its bytes. */
function inheritedVariable(name: string): string | undefined {
  const entries = fromBytes(Deno.readFileSync("/proc/self/environ")).split("\0");
  return entries.find((entry) => entry.startsWith(`${name}=`))?.slice(name.length + 1);
}

/** Output is buffered as in C: call `flush` before the process ends. */
export const processStdio: Stdio = {
  read(count: number): string {
    flush();
    const buffer = new Uint8Array(Math.min(count, BUFFER_SIZE));
    return fromBytes(buffer.subarray(0, Deno.stdin.readSync(buffer) ?? 0));
  },
  write(text: string): void {
    unwritten += text;
    if (unwritten.length >= BUFFER_SIZE || (isTerminal ??= Deno.stdout.isTerminal())) flush();
  },
  flush,
  writeError(text: string): void {
    flush();
    writeAll(Deno.stderr, text);
  },
  getenv(name: string): string | undefined {
    if (!/^[^=\0]+$/.test(name)) return undefined;
    try {
      const value = Deno.env.get(decodeUtf8(name));
      return value === undefined ? undefined : encodeUtf8(value);
    } catch (error) {
      if (error instanceof Deno.errors.InvalidData) return inheritedVariable(name);
      throw error;
    }
  },
};
