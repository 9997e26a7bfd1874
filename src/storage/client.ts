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
import { type Page, type Place, type Ticket, ticketId } from "./store.ts";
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
export function ticketFor(place: Place, timeout: number, locks: boolean, part = ""): Ticket {
  const waitMs = Math.min(LONGEST_LOCK_WAIT_MS, timeout * 1000 / 2 || Infinity);
  return { ...place, part, locks, waitMs };
}

export function callStore<Methods, Method extends MethodName<Methods>>(
  service: Service<Methods>,
  method: Method,
  ...args: ArgumentsOf<Methods, Method>
): ResultOf<Methods, Method> {
  if (!isInUse) addEventListener("unload", () => tidyUp("disconnect"));
  isInUse = true;
  return callService(service, method, args, LONGEST_CALL_MS);
}

/** All that was written is safe already, so it is no failure if this takes too long. */
function tidyUp<Method extends "release" | "disconnect">(
  method: Method,
  ...args: ArgumentsOf<Shelves, Method>
): void {
  try {
    callService(SHELF_SERVICE, method, args, RELEASE_WAIT_MS);
  } catch (error) {
    if (!(error instanceof DeadlineError)) throw error;
  }
}

export function release(ticket: Ticket): void {
  tidyUp("release", ticketId(ticket));
}

/** Opens a shelf, and with `creates` makes it if it is missing. */
export function openShelf(ticket: Ticket, creates: boolean): void {
  if (ticket.server === undefined) localFiles.add(ticket.name);
  callStore(SHELF_SERVICE, "open", ticket, creates);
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
  if (localFiles.has(file)) tidyUp("disconnect", file);
}

/** Every item of a traversal, with one page in memory at a time. */
export function* traverse<Item>(pageAt: (from: string) => Page<Item>): Generator<Item, undefined> {
  for (let from: string | undefined = ""; from !== undefined;) {
    const page: Page<Item> = pageAt(from);
    yield* page.items;
    from = page.next;
  }
}
