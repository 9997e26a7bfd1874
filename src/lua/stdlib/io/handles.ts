/** File handles, and their methods. */
import { argumentError, checkOption, checkString, optInteger } from "../../arguments.ts";
import { runtimeError } from "../../errors.ts";
import { addressOf } from "../../runtime/tostring.ts";
import { UserdataKind } from "../../runtime/userdata.ts";
import { currentVersion } from "../../state.ts";
import { formatNumber } from "../../values/number.ts";
import { doubleOf, isInteger, isNumber } from "../../values/numeric.ts";
import { tableOf } from "../../values/table.ts";
import {
  type LuaFunction,
  NONE,
  type Results,
  type Userdata,
  type Value,
} from "../../values/values.ts";
import { attempt, failure } from "../failures.ts";
import { exitResults } from "../os/exit_status.ts";
import { CommandStream } from "../os/shell.ts";
import { FileStream, openStream } from "./file_stream.ts";
import { readFrom } from "./formats.ts";
import { openFiles } from "./open_files.ts";
import { BUFFERINGS, ORIGINS, type Stream } from "./stream.ts";

const MAX_LINE_FORMATS = 250;

// `UserdataKind` expects only functions, while 5.4's `__index` is a table.
export const FILE: UserdataKind<Stream> = new UserdataKind(
  "FILE*",
  members as () => Record<string, LuaFunction>,
);

export function checkStream(handle: Value, position: number): Stream {
  const stream = FILE.check(handle, position);
  if (stream.isClosed) throw runtimeError("attempt to use a closed file");
  return stream;
}

/** A handle for the stream that `open` makes. `name` is for the report of a lost write. */
export function newHandle(name: string, open: () => FileStream): Userdata {
  return openFiles().add(name, open, (stream) => FILE.create(stream));
}

/** `io.open`, but a failure throws the system's error. */
export function openFile(path: string, mode = "r"): Userdata {
  return newHandle(path, () => openStream(path, mode));
}

/** The descriptor of an open handle, flushed. A standard stream has none. */
export function checkFile(handle: Value, position: number): Deno.FsFile | undefined {
  const stream = checkStream(handle, position);
  return stream instanceof FileStream ? stream.settledFile() : undefined;
}

/** Unlike `tostring`, it writes the float 1.0 as "1". */
function textToWrite(value: Value, position: number): string {
  if (typeof value === "string") return value;
  return isNumber(value) && !isInteger(value)
    ? formatNumber(doubleOf(value))
    : checkString(value, position);
}

/** Lua 5.1 returns true. The other versions return the handle, which is truthy too. */
export function writeTo(handle: Value, values: readonly Value[], position: number): Results {
  const stream = checkStream(handle, 1);
  try {
    for (const value of values) stream.write(textToWrite(value, position++));
    return currentVersion().name === "5.1" || handle;
  } catch (error) {
    return failure(error);
  }
}

export function linesOf(handle: Value, given: readonly Value[], closesAtEnd: boolean): LuaFunction {
  const { name, number } = currentVersion();
  if (number >= 503 && given.length > MAX_LINE_FORMATS) {
    throw argumentError(MAX_LINE_FORMATS + 2, "too many arguments");
  }
  const formats = name === "5.1" ? NONE : given;
  return () => {
    // Holding the handle, and not just its stream, keeps the file from being closed as abandoned.
    const stream = FILE.test(handle)!;
    if (stream.isClosed) throw runtimeError("file is already closed");
    const results = readFrom(stream, formats, 2);
    if (results[0] !== undefined) return results;
    if (results.length > 1) throw runtimeError(String(results[1]));
    if (closesAtEnd) close(handle);
    return NONE;
  };
}

export function close(handle: Value): Results {
  const stream = checkStream(handle, 1);
  if (!(stream instanceof FileStream)) return [undefined, "cannot close standard file"];
  return attempt(() => {
    openFiles().close(stream);
    const tellsStatus = stream instanceof CommandStream && currentVersion().number >= 503;
    return tellsStatus ? exitResults(stream.status!) : true;
  });
}

export function flush(handle: Value): Results {
  const stream = checkStream(handle, 1);
  return attempt(() => stream.flush());
}

function seek(handle: Value, whence: Value, distance: Value): Results {
  const stream = checkStream(handle, 1);
  const origin = checkOption(whence ?? "cur", 2, ORIGINS);
  const offset = optInteger(distance, 3) ?? 0;
  return attempt(() => stream.seek(origin, offset));
}

function setvbuf(handle: Value, mode: Value, size: Value): Results {
  const stream = checkStream(handle, 1);
  const buffering = checkOption(mode, 2, BUFFERINGS);
  const bytes = optInteger(size, 3);
  return attempt(() => stream.setBuffering(buffering, bytes));
}

function lines(handle: Value, ...formats: Value[]): Results {
  checkStream(handle, 1);
  return linesOf(handle, formats, false);
}

const METHODS: Readonly<Record<string, LuaFunction>> = {
  close,
  flush,
  lines,
  read: (handle, ...formats) => readFrom(checkStream(handle, 1), formats, 2),
  seek,
  setvbuf,
  write: (handle, ...values) => writeTo(handle, values, 2),
};

function finalize(handle: Value): Results {
  if (!FILE.check(handle, 1).isClosed) close(handle);
  return NONE;
}

const METAMETHODS: Readonly<Record<string, LuaFunction>> = {
  __gc: finalize,
  __tostring: (handle) =>
    `file (${FILE.check(handle, 1).isClosed ? "closed" : addressOf(handle as Userdata)})`,
};

const BEFORE_5_4 = { ...METHODS, ...METAMETHODS };

/** Lua 5.4 keeps the methods in a table of their own. */
function members(): Readonly<Record<string, Value>> {
  if (currentVersion().number < 504) return BEFORE_5_4;
  return { ...METAMETHODS, __close: finalize, __index: tableOf(METHODS) };
}
