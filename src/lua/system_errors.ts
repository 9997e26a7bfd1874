/** Deno's file errors, as C's `strerror` and `errno` report them. */
import { encodeUtf8 } from "../system/bytes.ts";
import { lookUpCode } from "../system/files/errors.ts";
import type { Value } from "./values/values.ts";

const EINVAL = 22;

/** Rethrows anything that is not a JavaScript error. */
export function describeSystemError(error: unknown): readonly [message: string, errno: number] {
  if (!(error instanceof Error)) throw error;
  const fromRust = /^(.*?) \(os error (\d+)\)/.exec(error.message);
  if (fromRust !== null) return [fromRust[1]!, Number(fromRust[2])];
  const known = "code" in error ? lookUpCode(error.code) : undefined;
  return known === undefined ? [encodeUtf8(error.message), EINVAL] : [known[1], known[0]];
}

/** The `nil, "name: message", errno` with which Lua's file functions fail. */
export function systemFailure(error: unknown, name?: string): Value[] {
  const [message, errno] = describeSystemError(error);
  return [undefined, name === undefined ? message : `${name}: ${message}`, errno];
}
