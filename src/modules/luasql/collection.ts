/** Freeing the locks of cursors and transactions that scripts leave to the garbage collector. */
import { currentState, onCollect, stateLocal, type Userdata } from "../../lua/mod.ts";
import type { Rows } from "../../storage/sql/mod.ts";
import { closeWhenCollected } from "../shared/abandoned.ts";

export function stopWhenCollected(cursor: Userdata, rows: Rows): void {
  noteLockHeld();
  closeWhenCollected(cursor, {
    get closed() {
      return !rows.streaming;
    },
    close: () => rows.close(),
  });
}

/** Has `collectgarbage()` really collect from now on, since a lock may be waiting for it. */
export function noteLockHeld(): void {
  currentState().observesCollector = true;
}

/** How often the script has called `collectgarbage()`. */
export const collections: () => { count: number } = stateLocal(() => {
  const counter = { count: 0 };
  onCollect().add(() => counter.count++);
  return counter;
});
