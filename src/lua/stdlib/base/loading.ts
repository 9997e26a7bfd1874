/** `load`, `loadstring`, `loadfile` and `dofile`, with Lua 5.2's mode and environment. */
import { checkFunction, checkString, optString } from "../../arguments.ts";
import { LuaError, runtimeError } from "../../errors.ts";
import { isBinaryChunk } from "../../loading/dump.ts";
import {
  bindTo,
  compileString,
  type Environment,
  scriptAt,
  ScriptFile,
} from "../../loading/load.ts";
import { decodeSource } from "../../loading/source_files.ts";
import { call, protect } from "../../runtime/calls/calls.ts";
import { callResumable, withResumable } from "../../runtime/calls/functions.ts";
import type { Prototype } from "../../runtime/prototype.ts";
import { currentState, currentVersion } from "../../state.ts";
import { toText } from "../../values/conversions.ts";
import { first, type LuaFunction, type Results, type Value } from "../../values/values.ts";

const STDIN_BLOCK = 1 << 16;

function orMessage(load: () => LuaFunction): Results {
  const outcome = protect(load);
  return outcome.ok ? outcome.value : [undefined, outcome.error.value];
}

function gather(nextPiece: () => Value): string {
  let source = "";
  for (let piece = nextPiece(); piece !== undefined && piece !== ""; piece = nextPiece()) {
    const text = toText(piece);
    if (text === undefined) throw runtimeError("reader function must return a string");
    source += text;
  }
  return source;
}

/** From 5.3 on, an environment of nil is not the same as none. */
function environmentOf(given: Value[]): Environment | undefined {
  const isGiven = currentVersion().number < 503 ? given[0] !== undefined : given.length > 0;
  return isGiven ? { value: given[0] } : undefined;
}

function checkMode(isBinary: boolean, allowed: string): void {
  const kind = isBinary ? "binary" : "text";
  if (allowed.includes(kind[0]!)) return;
  throw new LuaError(`attempt to load a ${kind} chunk (mode is '${allowed}')`);
}

export function load(chunk: Value, name: Value, mode: Value, ...environment: Value[]): Results {
  const given = toText(chunk) ?? checkFunction(chunk, 1);
  const chunkName = optString(name, 2) ?? (typeof given === "string" ? given : "=(load)");
  const allowed = optString(mode, 3) ?? "bt";
  return orMessage(() => {
    const source = typeof given === "string" ? given : gather(() => first(call(given)));
    checkMode(isBinaryChunk(source), allowed);
    return bindTo(compileString(source, chunkName), environmentOf(environment));
  });
}

export function loadstring(source: Value, name: Value): Results {
  return load(checkString(source, 1), name, undefined);
}

function compileFileOrStdin(path: string | undefined, allowed = "bt"): Prototype {
  const script = path === undefined
    ? new ScriptFile(
      decodeSource(gather(() => currentState().stdio.read(STDIN_BLOCK)), "stdin"),
      "=stdin",
    )
    : scriptAt(path);
  checkMode(script.isBinary, allowed);
  return script.compiled();
}

export function loadfile(name: Value, mode: Value, ...environment: Value[]): Results {
  const path = optString(name, 1);
  const allowed = currentVersion().number < 503 ? "bt" : optString(mode, 2) ?? "bt";
  return orMessage(() => bindTo(compileFileOrStdin(path, allowed), environmentOf(environment)));
}

function loadToRun(name: Value): LuaFunction {
  return bindTo(compileFileOrStdin(optString(name, 1)), undefined);
}

export const dofile: LuaFunction = withResumable(
  (name) => call(loadToRun(name)),
  (name) => callResumable(loadToRun(name)),
);

/** They take no mode or environment, and cannot be yielded across. */
export const LOADERS_OF_51: Readonly<Record<string, LuaFunction>> = {
  dofile: (name) => dofile(name),
  load: (reader, name) => load(checkFunction(reader, 1), name, undefined),
  loadfile: (name) => loadfile(name, undefined),
};
