/** Ties each use of a store to the running request, and words its failures for scripts. */
import { describeSystemError, runtimeError } from "../../lua/mod.ts";
import { ServiceError } from "../../system/bridge/mod.ts";
import { release } from "../../storage/client.ts";
import { type Ticket, ticketId } from "../../storage/store.ts";
import { HttpError } from "../../web/http_error.ts";
import { currentHost } from "../host.ts";

/** For each ticket in use, the functions that cancel its release at the request's end. */
const holds = new Map<string, (() => void)[]>();

/** Call it before each use of a store, so that the release happens even if the script is stopped. */
export function hold(ticket: Ticket): Ticket {
  const id = ticketId(ticket);
  if (holds.has(id)) return ticket;
  // A release that the time limit cuts off is not run again, so each has a spare.
  holds.set(id, [1, 2].map(() => currentHost().onRequestEnd(() => releaseNow(ticket))));
  return ticket;
}

export function isHeld(ticket: Ticket): boolean {
  return holds.has(ticketId(ticket));
}

export function releaseNow(ticket: Ticket): void {
  const id = ticketId(ticket);
  release(ticket);
  const cancels = holds.get(id) ?? [];
  holds.delete(id);
  for (const cancel of cancels) cancel();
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
