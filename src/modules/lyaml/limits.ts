/** The limits on YAML text, which may be a visitor's. */
import { LuaError } from "../../lua/mod.ts";

/** The parser holds about 120 bytes for each value, which can take only two of the text. */
export const MAX_YAML_BYTES = 2 << 20;
export const MAX_YAML_DEPTH = 200;
/** The values that all aliases of a text stand for. A few lines of them can stand for billions. */
export const MAX_ALIASED_VALUES = 1_000_000;

const VALUES_BETWEEN_CHECKS = 50_000;
const MAX_SHARE_OF_HEAP = 0.8;

function isHeapNearlyFull(): boolean {
  const heap = process.getBuiltinModule("node:v8").getHeapStatistics();
  return heap.used_heap_size > MAX_SHARE_OF_HEAP * heap.heap_size_limit;
}

/**
 * Gives a function to call for each value, which raises before V8 would end the process. Text such
 * as `[a:,a:,a:]` makes a table of every three bytes, and so can fill the heap within the limit.
 */
export function memoryWatch(): () => void {
  let count = 0;
  return () => {
    if (++count % VALUES_BETWEEN_CHECKS !== 0 || !isHeapNearlyFull()) return;
    (globalThis as { gc?: () => void }).gc?.();
    if (isHeapNearlyFull()) {
      throw new LuaError("0:0: not enough memory for this YAML: see --memory");
    }
  };
}
