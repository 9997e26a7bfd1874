/** Ties each use of a store to the running request, and words its failures for scripts. */
import { describeSystemError, runtimeError } from "../../lua/mod.ts";
import { ServiceError } from "../../system/bridge/mod.ts";
import { release } from "../../storage/client.ts";
import { type Ticket, ticketId } from "../../storage/store.ts";
import { HttpError } from "../../web/http_error.ts";
import { currentHost } from "../host.ts";

interface Hold {
  readonly locks: boolean;
  readonly free: () => void;
  /** These cancel the release at the request's end. */
  readonly cancels: (() => void)[];
}

const holds = new Map<string, Hold>();

/** Call it before each use of a store, so that the release happens even if the script is stopped. */
export function hold(ticket: Ticket, free: () => void = () => release(ticket)): Ticket {
  const id = ticketId(ticket);
  if (holds.has(id)) return ticket;
  // The time limit may cut the release off, and it is not run again. So a second one stands by.
  const cancels = [1, 2].map(() => currentHost().onRequestEnd(() => releaseNow(ticket)));
  holds.set(id, { locks: ticket.locks, free, cancels });
  return ticket;
}

export function isHeld(ticket: Ticket): boolean {
  return holds.has(ticketId(ticket));
}

/** Of two requests that wait for each other, the one that goes against the order gives up first. */
export function patienceFor(ticket: Ticket): number {
  const id = ticketId(ticket);
  for (const [other, { locks }] of holds) if (locks && other > id) return ticket.waitMs / 2;
  return ticket.waitMs;
}

export function releaseNow(ticket: Ticket): void {
  const id = ticketId(ticket);
  const held = holds.get(id);
  if (held === undefined) return;
  held.free();
  holds.delete(id);
  for (const cancel of held.cancels) cancel();
}

export function isUnavailable(error: unknown): boolean {
  return error instanceof ServiceError && error.code === "unavailable";
}

/** The cause of a failure as a Lua string, in C's words if it is the system's. */
export function reasonFor(error: unknown): string {
  return describeSystemError(error)[0];
}

/** Runs `body`, and raises its failure as "cannot ACTION: reason". */
export function attempt<T>(action: string, body: () => T): T {
  try {
    return body();
  } catch (error) {
    raise(action, error);
  }
}

export function raise(action: string, error: unknown): never {
  if (error instanceof RangeError) throw error;
  const message = `cannot ${action}: ${reasonFor(error)}`;
  throw runtimeError(message, isUnavailable(error) ? new HttpError(503, message) : error);
}
