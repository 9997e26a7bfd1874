/** How `os.execute`, and closing what `io.popen` gave, tell of a command's end. */
import type { Value } from "../../values/values.ts";

/** The results from Lua 5.2 on. `status` is C's: an exit code times 256, or a signal's number. */
export function exitResults(status: number): Value[] {
  const signal = status & 0x7f;
  return signal === 0
    ? [status === 0 || undefined, "exit", status >> 8]
    : [undefined, "signal", signal];
}
