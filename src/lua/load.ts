/** From source text and files to Lua functions. Each failure is a thrown `LuaError`. */
import { compile } from "./compiler/fengari.ts";
import { type Prototype, shortenChunkName } from "./compiler/prototype.ts";
import { isBinaryChunk, readDump } from "./dump.ts";
import { LuaError } from "./errors.ts";
import { Cell } from "./runtime/closure.ts";
import { instantiate } from "./runtime/functions.ts";
import { type FoundFile, SourceCache } from "./source_files.ts";
import { currentState, currentVersion } from "./state.ts";
import type { LuaFunction, Value } from "./values.ts";
import type { LuaVersion } from "./version.ts";

const CHUNK_NAME_SIZE = 60;

/** Template engines load the same strings on every request. This much of them stays compiled. */
const MAX_RECENT_BYTES = 1 << 20;
const COST_OF_A_CHUNK = 1024;
const recent = new Map<string, Prototype>();
let recentBytes = 0;

/** Compiles source or the result of `string.dump`. The result suits any state of that version. */
export function compileChunk(
  source: string,
  name: string,
  version: LuaVersion = currentVersion(),
): Prototype {
  if (!isBinaryChunk(source)) {
    return compile({ source, name, shortName: shortenChunkName(name, CHUNK_NAME_SIZE), version });
  }
  const shortName = name === source ? "binary string" : shortenChunkName(name, CHUNK_NAME_SIZE);
  const dump = readDump(source, shortName);
  let prototype: Prototype | undefined = compileChunk(dump.source, dump.name, version);
  for (const index of dump.path) prototype = prototype?.children[index];
  if (prototype === undefined) throw new LuaError(`${shortName}: bad code in precompiled chunk`);
  return prototype;
}

/** A new function from a compiled chunk, whose globals are the fields of `environment`. */
export function bindChunk(
  chunk: Prototype,
  environment: Value = currentState().globals,
): LuaFunction {
  return instantiate(chunk, new Cell(environment), chunk.upvalues.map(() => new Cell(undefined)));
}

/** Lua's `loadstring`. A name is `@file`, `=label` or by default the source. */
export function loadString(
  source: string,
  name: string = source,
  environment?: Value,
): LuaFunction {
  let chunk = recent.get(source);
  if (chunk?.chunk.name !== name || chunk.chunk.version !== currentVersion()) {
    chunk = compileChunk(source, name);
    recentBytes += source.length + COST_OF_A_CHUNK;
    if (recentBytes <= MAX_RECENT_BYTES) recent.set(source, chunk);
    else {
      recent.clear();
      recentBytes = 0;
    }
  }
  return bindChunk(chunk, environment);
}

/** Compiles a file's text, in which a first line that starts with `#` is not Lua. */
export function compileScript(text: string, name: string, version?: LuaVersion): Prototype {
  const body = text.replace(/^#[^\n\r]*/, "");
  return compileChunk(
    body.startsWith("\n") && isBinaryChunk(body.slice(1)) ? body.slice(1) : body,
    name,
    version,
  );
}

const scripts = new SourceCache((text, path) => compileScript(text, `@${path}`));

/** Lua's `loadfile`. */
export function loadFile(path: string, environment?: Value, found?: FoundFile): LuaFunction {
  return bindChunk(scripts.get(path, found), environment);
}
