/** From source text and files to Lua functions. Each failure is a thrown `LuaError`. */
import { debugNeedsOf } from "../compiler/debug_needs.ts";
import { LuaError } from "../errors.ts";
import { Cell } from "../runtime/calls/closure.ts";
import { instantiate } from "../runtime/calls/functions.ts";
import { observeForGood } from "../runtime/debugging/observing.ts";
import { Chunk, type Linker, type Prototype, shortNameOf } from "../runtime/prototype.ts";
import { currentState, currentVersion } from "../state.ts";
import type { LuaFunction, Value } from "../values/values.ts";
import type { LuaVersion } from "../version.ts";
import { compileCached } from "./code_cache.ts";
import { dataPrototype } from "./data_chunks.ts";
import { isBinaryChunk, readDump } from "./dump.ts";
import { factoryFor } from "./first_runs.ts";
import { link, linkRest } from "./link.ts";
import { RecentChunks } from "./recent_chunks.ts";
import { type FoundFile, SourceCache } from "./source_files.ts";

const LINKER: Linker = { factoryFor, link, linkRest };
const recent = new RecentChunks();

/** Compiles source or the result of `string.dump`. The result suits any state of that version. */
export function compileChunk(
  source: string,
  name: string,
  version: LuaVersion = currentVersion(),
): Prototype {
  if (!isBinaryChunk(source)) {
    const chunk = new Chunk(source, name, version, LINKER);
    const data = dataPrototype(chunk);
    if (data === undefined) chunk.debugNeeds = debugNeedsOf(chunk);
    return data ?? compileCached(chunk);
  }
  const shortName = name === source ? "binary string" : shortNameOf(name, version);
  const dump = readDump(source, shortName);
  let prototype: Prototype | undefined = compileChunk(dump.source, dump.name, version);
  for (const index of dump.path) prototype = prototype?.children[index];
  if (prototype === undefined) throw new LuaError(`${shortName}: bad code in precompiled chunk`);
  return prototype;
}

export interface Environment {
  readonly value: Value;
}

/** A new function from a compiled chunk. By default it has the state's globals. */
export function bindTo(prototype: Prototype, environment: Environment | undefined): LuaFunction {
  const { chunk, upvalues } = prototype;
  if (chunk.debugNeeds.usesLocals) observeForGood();
  const globals = new Cell(environment === undefined ? currentState().globals : environment.value);
  const cells = upvalues.map(() => new Cell(undefined));
  if (chunk.version.number < 503) return instantiate(prototype, globals, cells);
  // From 5.3 on they go to the first upvalue, which in a dumped function need not be `_ENV`.
  cells[0] = globals;
  const place = upvalues.findIndex(({ origin }) => origin === "environment");
  return instantiate(prototype, cells[place] ?? new Cell(globals.value), cells);
}

/** A new function from a compiled chunk, whose globals are the fields of `environment`. */
export function bindChunk(chunk: Prototype, environment?: Value): LuaFunction {
  return bindTo(chunk, environment === undefined ? undefined : { value: environment });
}

/** Lua's `loadstring`. A name is `@file`, `=label` or by default the source. */
export function loadString(
  source: string,
  name: string = source,
  environment?: Value,
): LuaFunction {
  return bindChunk(compileString(source, name), environment);
}

/** `compileChunk`, which remembers its latest results. */
export function compileString(source: string, name: string): Prototype {
  let chunk = recent.get(source);
  if (chunk?.chunk.name !== name || chunk.chunk.version !== currentVersion()) {
    chunk = compileChunk(source, name);
    recent.set(source, chunk);
  }
  return chunk;
}

/** A file's text, without a first line that starts with `#`. */
function chunkIn(text: string): string {
  const body = text.replace(/^#[^\n\r]*/, "");
  return body.startsWith("\n") && isBinaryChunk(body.slice(1)) ? body.slice(1) : body;
}

export function compileScript(text: string, name: string, version?: LuaVersion): Prototype {
  return compileChunk(chunkIn(text), name, version);
}

/** A file's chunk, which is compiled only once its kind has been accepted. */
export class ScriptFile {
  readonly isBinary: boolean;
  private readonly source: string;
  private prototype: Prototype | undefined = undefined;

  constructor(text: string, private readonly name: string) {
    this.source = chunkIn(text);
    this.isBinary = isBinaryChunk(this.source);
  }

  compiled(): Prototype {
    return this.prototype ??= compileChunk(this.source, this.name);
  }
}

const scripts = new SourceCache((text, path) => new ScriptFile(text, `@${path}`));

export function scriptAt(path: string): ScriptFile {
  return scripts.get(path);
}

/** Lua's `loadfile`. */
export function loadFile(path: string, environment?: Value, found?: FoundFile): LuaFunction {
  return bindChunk(scripts.get(path, found).compiled(), environment);
}
