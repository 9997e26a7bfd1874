/** Positions within strings. */
import { runtimeError } from "../../errors.ts";
import { argumentCount } from "../../runtime/calls/stack.ts";
import { currentVersion } from "../../state.ts";

/** The most values that a slice may give. */
export const MAX_SLICE_RESULTS = 1_000_000;
/** The most arguments and results, together, of a C function in Lua 5.1. */
const MAX_VALUES_IN_5_1 = 8000;

export function checkSliceSize(count: number): void {
  const isTooLong = currentVersion().name === "5.1"
    ? count + Math.min(argumentCount(), 3) > MAX_VALUES_IN_5_1
    : count > MAX_SLICE_RESULTS;
  if (isTooLong) throw runtimeError("stack overflow (string slice too long)");
}

/** A negative position counts from the end. One before the start becomes 0. */
export function absolutePosition(position: number, subject: string): number {
  return position >= 0 ? position : Math.max(subject.length + position + 1, 0);
}
