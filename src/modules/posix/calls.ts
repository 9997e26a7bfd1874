/** How luaposix's functions take names and report failures. */
import {
  argumentError,
  checkString,
  type LuaFunction,
  type Results,
  systemFailure,
  toBytes,
  type Value,
} from "../../lua/mod.ts";
import { decodePath } from "../../system/bytes.ts";
import { describeErrno, errno } from "../../system/libc.ts";

/** The functions and constants of one submodule. */
export type Members = Readonly<Record<string, Value>>;

/** C would cut a name at a NUL byte, which lets a visitor drop a suffix. */
export function checkName(value: Value, position: number): string {
  const name = checkString(value, position);
  if (name.includes("\0")) throw argumentError(position, "string contains a NUL byte");
  return name;
}

export function checkPath(value: Value, position: number): string {
  return decodePath(checkName(value, position));
}

export function cText(value: Value, position: number): Uint8Array<ArrayBuffer> {
  return toBytes(`${checkName(value, position)}\0`);
}

/** The bytes of a C string. */
export function textAt(pointer: Deno.PointerValue): string | undefined {
  if (pointer === null) return undefined;
  const view = new Deno.UnsafePointerView(pointer);
  let text = "";
  for (let byte; (byte = view.getUint8(text.length)) !== 0;) text += String.fromCharCode(byte);
  return text;
}

/** What `action` returns, 0 if that is nothing, or `nil, "subject: reason", errno`. */
export function attempt(subject: Value, action: () => Results | void): Results {
  try {
    return action() ?? 0;
  } catch (error) {
    return systemFailure(error, subject === undefined ? undefined : checkString(subject, 1));
  }
}

/** A function of a path and further arguments. */
export function onPath(action: (path: string, ...rest: Value[]) => Results | void): LuaFunction {
  return (path, ...rest) => attempt(path, () => action(checkPath(path, 1), ...rest));
}

/** The same for the status that a C function has just returned. */
export function outcome(status: number, subject: Value): Results {
  if (status >= 0) return status;
  const code = errno();
  return [undefined, `${checkString(subject, 1)}: ${describeErrno(code)}`, code];
}

/** Makes a value at its first use, since a library's import must do no work. */
export function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => made ??= make();
}
