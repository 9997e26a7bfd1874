/** The formats of `file:read` and `file:lines`, as each version of Lua takes them. */
import { argumentError, checkInteger, checkString } from "../../arguments.ts";
import { LuaError } from "../../errors.ts";
import { isNumber } from "../../values/numeric.ts";
import { currentVersion } from "../../state.ts";
import type { Value } from "../../values/values.ts";
import { failure } from "../failures.ts";
import type { Reader } from "./reader.ts";
import type { Stream } from "./stream.ts";

function readCount(reader: Reader, count: number): Value {
  if (count >= 0) return reader.bytes(count);
  // C takes a negative count for a huge one, and from 5.2 on tries to allocate that much.
  if (currentVersion().number >= 503) throw new LuaError("not enough memory");
  return reader.bytes(Infinity);
}

function readOne(reader: Reader, format: Value, position: number): Value {
  if (isNumber(format)) return readCount(reader, checkInteger(format, position));
  const { name, number } = currentVersion();
  if (typeof format !== "string" && number < 503) throw argumentError(position, "invalid option");
  const text = checkString(format, position);
  const starred = text.startsWith("*");
  if (!starred && name === "5.1") throw argumentError(position, "invalid option");
  switch (text[starred ? 1 : 0]) {
    case "l":
      return reader.line(false);
    case "n":
      return number >= 503 ? reader.numeral() : reader.number();
    case "a":
      return reader.bytes(Infinity) ?? "";
    case "L":
      if (name !== "5.1") return reader.line(true);
  }
  throw argumentError(position, starred || number >= 503 ? "invalid format" : "invalid option");
}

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

/** `position` is that of the first format among the caller's arguments. */
export function readFrom(stream: Stream, formats: readonly Value[], position: number): Value[] {
  try {
    return readAll(stream, formats, position);
  } catch (error) {
    return failure(error);
  }
}
