/** File handles, and their methods. */
import {
  argumentError,
  checkInteger,
  checkOption,
  checkString,
  optInteger,
} from "../../arguments.ts";
import { addressOf } from "../../conversions.ts";
import { runtimeError } from "../../errors.ts";
import { UserdataKind } from "../../userdata.ts";
import { type LuaFunction, NONE, type Results, type Userdata, type Value } from "../../values.ts";
import { attempt, failure } from "../failures.ts";
import { FileStream, openStream } from "./file_stream.ts";
import { openFiles } from "./open_files.ts";
import type { Reader } from "./reader.ts";
import { BUFFERINGS, ORIGINS, type Stream } from "./stream.ts";

export const FILE: UserdataKind<Stream> = new UserdataKind("FILE*", () => METHODS);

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

function readOne(reader: Reader, format: Value, position: number): Value {
  if (typeof format === "number") {
    const count = checkInteger(format, position);
    return reader.bytes(count < 0 ? Infinity : count);
  }
  if (typeof format !== "string") throw argumentError(position, "invalid option");
  // Lua 5.3 leaves out the star.
  const starred = format.startsWith("*");
  switch (format[starred ? 1 : 0]) {
    case "l":
      return reader.line(false);
    case "L":
      return reader.line(true);
    case "n":
      return reader.number();
    case "a":
      return reader.bytes(Infinity) ?? "";
    default:
      throw argumentError(position, starred ? "invalid format" : "invalid option");
  }
}

/** `position` is that of the first format among the caller's arguments. */
function readAll(stream: Stream, formats: readonly Value[], position: number): Value[] {
  const reader = stream.reader();
  if (formats.length === 0) return [reader.line(false)];
  const results: Value[] = [];
  for (const format of formats) {
    const value = readOne(reader, format, position++);
    results.push(value);
    if (value === undefined) break;
  }
  return results;
}

export function readFrom(stream: Stream, formats: readonly Value[], position: number): Value[] {
  try {
    return readAll(stream, formats, position);
  } catch (error) {
    return failure(error);
  }
}

/** Lua 5.1 returns true. Later versions return the handle, which is as true and allows chains. */
export function writeTo(handle: Value, values: readonly Value[], position: number): Results {
  const stream = checkStream(handle, 1);
  try {
    for (const value of values) stream.write(checkString(value, position++));
    return handle;
  } catch (error) {
    return failure(error);
  }
}

export function linesOf(
  handle: Value,
  formats: readonly Value[],
  closesAtEnd: boolean,
): LuaFunction {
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
  return attempt(() => openFiles().close(stream));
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
  __gc(handle) {
    if (!FILE.check(handle, 1).isClosed) close(handle);
    return NONE;
  },
  __tostring: (handle) =>
    `file (${FILE.check(handle, 1).isClosed ? "closed" : addressOf(handle as Userdata)})`,
};
