/** The calling thread's side of shelves and sessions. Every function blocks. */
import * as files from "../system/files/mod.ts";
import {
  type ArgumentsOf,
  callService,
  DeadlineError,
  type MethodName,
  type MethodsOf,
  type ResultOf,
  type Service,
} from "../system/bridge/mod.ts";
import { isPolling, noteFailure } from "./polling.ts";
import { lockId, type Page, type Place, type StoreRef } from "./store.ts";
import { SHELF_SERVICE } from "./services.ts";

/** Where requests have no time limit. */
const LONGEST_LOCK_WAIT_MS = 60_000;
/** Long enough to convert a huge GDBM file. In a request, the request's own limit comes first. */
const LONGEST_CALL_MS = 3_600_000;
/** After this, a release finishes in the background. */
const RELEASE_WAIT_MS = 6000;

type Shelves = MethodsOf<typeof SHELF_SERVICE>;

/** The files that this process may be connected to. */
const localFiles = new Set<string>();
let isInUse = false;

/** A lock is waited for during half of `timeout`, the seconds that a request may take. */
export function longestWaitMs(timeout: number): number {
  return Math.min(LONGEST_LOCK_WAIT_MS, timeout * 1000 / 2 || Infinity);
}

export function storeRef(place: Place, timeout: number, locks: boolean, part = ""): StoreRef {
  return { ...place, part, locks, waitMs: longestWaitMs(timeout), polls: isPolling() };
}

export function callStore<Methods, Method extends MethodName<Methods>>(
  service: Service<Methods>,
  method: Method,
  ...args: ArgumentsOf<Methods, Method>
): ResultOf<Methods, Method> {
  if (!isInUse) addEventListener("unload", () => callBriefly("disconnect"));
  isInUse = true;
  try {
    return callService(service, method, args, LONGEST_CALL_MS);
  } catch (error) {
    noteFailure(error);
    throw error;
  }
}

/** Everything written is already on disk, so missing the deadline here is not an error. */
function callBriefly<Method extends "release" | "disconnect">(
  method: Method,
  ...args: ArgumentsOf<Shelves, Method>
): void {
  try {
    callService(SHELF_SERVICE, method, args, RELEASE_WAIT_MS);
  } catch (error) {
    if (!(error instanceof DeadlineError)) throw error;
  }
}

export function release(ref: StoreRef): void {
  callBriefly("release", lockId(ref));
}

/** Opens a shelf, and with `creates` makes it if it is missing. */
export function openShelf(ref: StoreRef, creates: boolean): void {
  if (ref.server === undefined) localFiles.add(ref.name);
  callStore(SHELF_SERVICE, "open", ref, creates);
}

/** Call it before reading a file in any other way: the last connection folds its log into it. */
export function disconnectFrom(path: string): void {
  if (localFiles.size === 0) return;
  let file;
  try {
    file = files.realPath(path);
  } catch {
    return;
  }
  if (localFiles.has(file)) callBriefly("disconnect", file);
}

/** Every item of a traversal, with one page in memory at a time. */
export function* traverse<Item>(pageAt: (from: string) => Page<Item>): Generator<Item, undefined> {
  for (let from: string | undefined = ""; from !== undefined;) {
    const page: Page<Item> = pageAt(from);
    yield* page.items;
    from = page.next;
  }
}
