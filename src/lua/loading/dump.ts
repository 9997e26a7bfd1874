/**
 * The format of `string.dump`: the source of the function's chunk, and the way to the function
 * within it. Loading compiles that source again, so no bytecode from outside is ever run.
 */
import { LuaError } from "../errors.ts";
import type { Prototype } from "../runtime/prototype.ts";

const ESCAPE = "\x1b";
/** Followed by a line "name length,source length,index,index...", the name and the source. */
const SIGNATURE = `${ESCAPE}LuaMoongate1 `;

export function isBinaryChunk(text: string): boolean {
  return text.startsWith(ESCAPE);
}

export function writeDump({ chunk: { name, source }, path }: Prototype): string {
  return `${SIGNATURE}${[name.length, source.length, ...path]}\n${name}${source}`;
}

export function readDump(
  dump: string,
  label: string,
): { name: string; source: string; path: number[] } {
  if (!dump.startsWith(SIGNATURE) && !SIGNATURE.startsWith(dump)) {
    throw new LuaError(
      `${label}: bytecode from luac or LuaJIT is not supported; use the Lua source`,
    );
  }
  const header = /^(\d+(?:,\d+)+)\n/.exec(dump.slice(SIGNATURE.length));
  const [nameLength = 0, sourceLength = 0, ...path] = header?.[1]?.split(",").map(Number) ?? [];
  const start = SIGNATURE.length + (header?.[0].length ?? 0) + nameLength;
  if (header === null || dump.length < start + sourceLength) {
    throw new LuaError(`${label}: unexpected end in precompiled chunk`);
  }
  const source = dump.slice(start, start + sourceLength);
  if (isBinaryChunk(source)) throw new LuaError(`${label}: bad code in precompiled chunk`);
  return { name: dump.slice(start - nameLength, start), source, path };
}
