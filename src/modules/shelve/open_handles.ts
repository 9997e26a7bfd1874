/** The handles that a state has open. As in the original, they follow a renamed file. */
import { currentState, onCollect, stateLocal, type Userdata } from "../../lua/mod.ts";
import { lockId, type StoreRef } from "../../storage/store.ts";
import { currentHost } from "../host.ts";
import { weakly } from "../../system/end_turn.ts";
import { SHELF, type Shelf } from "./handle.ts";
import { releaseNow } from "./holds.ts";

const MIN_PRUNE_SIZE = 64;

class OpenHandles {
  private all: { readonly handle: WeakRef<Userdata>; readonly shelf: Shelf }[] = [];
  private pruneAt = MIN_PRUNE_SIZE;

  add(fileName: string, ref: StoreRef): Userdata {
    const shelf: Shelf = { fileName, ref, isClosed: false, close: () => this.close(shelf) };
    const handle = SHELF.create(shelf);
    this.all.push({ handle: weakly(handle), shelf });
    if (this.all.length >= this.pruneAt) this.prune();
    return handle;
  }

  private close(closed: Shelf): void {
    if (closed.isClosed) return;
    closed.isClosed = true;
    this.all = this.all.filter(({ shelf }) => shelf !== closed);
    const id = lockId(closed.ref);
    if (!this.all.some(({ shelf }) => lockId(shelf.ref) === id)) releaseNow(closed.ref);
  }

  follow(from: StoreRef, to: StoreRef): void {
    for (const { shelf } of this.all) {
      if (lockId(shelf.ref) !== lockId(from)) continue;
      shelf.ref = { ...shelf.ref, name: to.name };
    }
  }

  /** Outside a request, a shelf closes as in the original: when its last handle is collected. */
  prune(): void {
    const before = this.all;
    this.all = before.filter(({ handle }) => handle.deref() !== undefined);
    this.pruneAt = Math.max(MIN_PRUNE_SIZE, 2 * this.all.length);
    if (currentHost().visit !== undefined) return;
    const inUse = new Set(this.all.map(({ shelf }) => lockId(shelf.ref)));
    for (const { shelf: { ref } } of before) {
      if (!inUse.has(lockId(ref))) releaseNow(ref);
    }
  }
}

export const openHandles: () => OpenHandles = stateLocal(() => {
  const handles = new OpenHandles();
  if (currentHost().visit === undefined) {
    currentState().observesCollector = true;
    onCollect().add(() => handles.prune());
  }
  return handles;
});
