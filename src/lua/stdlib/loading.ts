/** `load`, `loadstring`, `loadfile` and `dofile`, with Lua 5.2's mode and environment. */
import { checkFunction, checkString, optString } from "../arguments.ts";
import { toText } from "../conversions.ts";
import { isBinaryChunk } from "../dump.ts";
import { LuaError, runtimeError } from "../errors.ts";
import { bindChunk, compileScript, loadFile, loadString } from "../load.ts";
import { call, protect } from "../runtime/calls.ts";
import { callResumable, withResumable } from "../runtime/functions.ts";
import { decodeSource } from "../source_files.ts";
import { currentState } from "../state.ts";
import { first, type LuaFunction, type Results, type Value } from "../values.ts";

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

export function load(chunk: Value, name: Value, mode: Value, environment: Value): Results {
  const given = toText(chunk) ?? checkFunction(chunk, 1);
  const chunkName = optString(name, 2) ?? (typeof given === "string" ? given : "=(load)");
  const allowed = optString(mode, 3) ?? "bt";
  return orMessage(() => {
    const source = typeof given === "string" ? given : gather(() => first(call(given)));
    const kind = isBinaryChunk(source) ? "binary" : "text";
    if (!allowed.includes(kind[0]!)) {
      throw new LuaError(`attempt to load a ${kind} chunk (mode is '${allowed}')`);
    }
    return loadString(source, chunkName, environment);
  });
}

export function loadstring(source: Value, name: Value): Results {
  return load(checkString(source, 1), name, undefined, undefined);
}

function loadFileOrStdin(path: string | undefined, environment?: Value): LuaFunction {
  if (path !== undefined) return loadFile(path, environment);
  const text = decodeSource(gather(() => currentState().stdio.read(STDIN_BLOCK)), "stdin");
  return bindChunk(compileScript(text, "=stdin"), environment);
}

export function loadfile(name: Value, _mode: Value, environment: Value): Results {
  const path = optString(name, 1);
  return orMessage(() => loadFileOrStdin(path, environment));
}

export const dofile: LuaFunction = withResumable(
  (name) => call(loadFileOrStdin(optString(name, 1))),
  (name) => callResumable(loadFileOrStdin(optString(name, 1))),
);
