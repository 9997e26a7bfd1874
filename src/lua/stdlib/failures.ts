/** How `io` and `os` meet the system's errors. */
import { decodePath } from "../../system/bytes.ts";
import { hasCode, systemError } from "../../system/files/errors.ts";
import { systemFailure } from "../system_errors.ts";
import type { Results, Value } from "../values/values.ts";

export { hasCode, systemError };

/** The system's refusals are results in Lua. Anything else, such as a stack overflow, is raised. */
export function failure(error: unknown, name?: string): Value[] {
  const isRefusal = error instanceof Error &&
    ("code" in error || error.message.includes("(os error "));
  if (!isRefusal) throw error;
  return systemFailure(error, name);
}

/** What `action` returns, true if that is nothing, or its failure. */
export function attempt(action: () => Results | void, name?: string): Results {
  try {
    return action() ?? true;
  } catch (error) {
    return failure(error, name);
  }
}

/** A file name or a command. C would cut it at a NUL byte, which lets a visitor drop a suffix. */
export function systemText(text: string): string {
  if (text.includes("\0")) throw systemError("EINVAL");
  return decodePath(text);
}

/** Deno would take an empty name for the current folder. */
export function systemPath(name: string): string {
  if (name === "") throw systemError("ENOENT");
  return systemText(name);
}
