/** Lua's `io` library. */
import { argumentError, checkAny, checkString, optString } from "../../arguments.ts";
import { encodeUtf8 } from "../../../system/bytes.ts";
import { toText } from "../../values/conversions.ts";
import { runtimeError } from "../../errors.ts";
import { argumentCount } from "../../runtime/calls/stack.ts";
import { currentVersion, type LuaState, stateLocal } from "../../state.ts";
import { fill, type LuaTable } from "../../values/table.ts";
import type { Results, Userdata, Value } from "../../values/values.ts";
import { attempt, failure, systemError } from "../failures.ts";
import { library } from "../library.ts";
import { CommandStream } from "../os/shell.ts";
import { type FileStream, openStream } from "./file_stream.ts";
import { readFrom } from "./formats.ts";
import {
  checkStream,
  close,
  FILE,
  flush,
  linesOf,
  newHandle,
  openFile,
  writeTo,
} from "./handles.ts";
import { StandardStream } from "./standard_streams.ts";

type Direction = "input" | "output";

/** The files of `io.read` and `io.write`. */
const defaults = stateLocal((): Record<Direction, Value> => ({
  input: FILE.create(new StandardStream("input")),
  output: FILE.create(new StandardStream("output")),
}));

function defaultFile(direction: Direction): Value {
  const handle = defaults()[direction];
  if (!FILE.test(handle)!.isClosed) return handle;
  const role = currentVersion().number >= 504 ? "default" : "standard";
  throw runtimeError(`${role} ${direction} file is closed`);
}

function openOrRaise(path: string, mode: string): Userdata {
  try {
    return openFile(path, mode);
  } catch (error) {
    const reason = failure(error)[1];
    if (currentVersion().number < 503) throw argumentError(1, `${path}: ${reason}`);
    throw runtimeError(`cannot open file '${path}' (${reason})`);
  }
}

function chooseDefault(direction: Direction, choice: Value): Results {
  const path = toText(choice);
  if (path !== undefined) {
    defaults()[direction] = openOrRaise(path, direction === "input" ? "r" : "w");
  } else if (choice !== undefined) {
    checkStream(choice, 1);
    defaults()[direction] = choice;
  }
  return defaults()[direction];
}

/** Lua 5.1 leaves the mode to the system. */
function checkMode(mode: Value, valid: RegExp): string {
  const text = optString(mode, 2) ?? "r";
  if (currentVersion().number < 503 || valid.test(text)) return text;
  throw argumentError(2, "invalid mode");
}

function open(name: Value, mode: Value): Results {
  const path = checkString(name, 1);
  const access = checkMode(mode, /^[rwa]\+?b*$/);
  return attempt(() => openFile(path, access), path);
}

function lines(name: Value, ...formats: Value[]): Results {
  const version = currentVersion();
  if (name !== undefined) {
    const handle = openOrRaise(checkString(name, 1), "r");
    const next = linesOf(handle, formats, true);
    // A `for` loop closes its fourth value.
    return version.number >= 504 ? [next, undefined, undefined, handle] : next;
  }
  // Lua 5.1 treats an explicit nil as the file, and so refuses it.
  if (version.name === "5.1" && argumentCount() > 0) checkStream(name, 1);
  const { input } = defaults();
  checkStream(input, 1);
  return linesOf(input, formats, false);
}

function popen(program: Value, mode: Value): Results {
  const command = checkString(program, 1);
  const access = checkMode(mode, /^[rw]$/);
  return attempt(() => {
    if (access !== "r" && access !== "w") throw systemError("EINVAL");
    return newHandle(`to '${command}'`, () => CommandStream.start(command, access));
  }, command);
}

function openNamelessStream(): FileStream {
  const path = Deno.makeTempFileSync({ prefix: "lua_" });
  try {
    return openStream(encodeUtf8(path), "r+");
  } finally {
    Deno.removeSync(path);
  }
}

function type(value: Value): Results {
  const stream = FILE.test(checkAny(value, 1));
  return stream && (stream.isClosed ? "closed file" : "file");
}

const newLibrary = library({
  close: (handle) => close(argumentCount() === 0 ? defaults().output : handle),
  flush: () => flush(defaultFile("output")),
  input: (choice) => chooseDefault("input", choice),
  lines,
  open,
  output: (choice) => chooseDefault("output", choice),
  popen,
  read: (...formats) => readFrom(FILE.test(defaultFile("input"))!, formats, 1),
  tmpfile: () => attempt(() => newHandle("a temporary file", openNamelessStream)),
  type,
  write: (...values) => writeTo(defaultFile("output"), values, 1),
});

export function openIo(state: LuaState): LuaTable {
  const { input, output } = defaults(state);
  return fill(newLibrary(), {
    stdin: input,
    stdout: output,
    stderr: FILE.create(new StandardStream("error")),
  });
}
