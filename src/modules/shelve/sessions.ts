/** The store behind sessions: byte strings by key, each with a lifetime and a lock of its own. */
import { callStore, ticketFor } from "../../storage/client.ts";
import type { Place, Ticket } from "../../storage/store.ts";
import { currentHost } from "../host.ts";
import { attempt, hold, releaseNow } from "./holds.ts";
import { SESSION_SERVICE } from "../../storage/services.ts";

/** A session that has not changed is written again once this much of its lifetime has passed. */
const REFRESH_AFTER = 0.01;

function sessionTicket(locks: boolean, key = ""): Ticket {
  const { data, kv, timeout } = currentHost().site;
  const name = kv === undefined ? `${data}/sessions.kv` : "";
  const place: Place = { kind: "sessions", name, server: kv };
  return ticketFor(place, timeout, locks, key);
}

/** Locked until the request ends. A failure of any method raises a Lua error. */
export class LockedSession {
  /** Nothing if there is no such session, or it is past its deadline. */
  data: string | undefined;
  private deadline: number;
  private readonly ticket: Ticket;

  constructor(private readonly key: string) {
    this.ticket = sessionTicket(true, key);
    const load = () => callStore(SESSION_SERVICE, "load", hold(this.ticket), key);
    const found = attempt("read the session", load);
    this.data = found?.value;
    this.deadline = found?.deadline ?? 0;
  }

  /** The data is on disk when this returns. */
  save(data: string, lifetimeSeconds: number): void {
    const lifetime = lifetimeSeconds * 1000;
    const deadline = Math.max(1, Date.now() + lifetime);
    const gain = deadline - this.deadline;
    if (data === this.data && gain >= 0 && gain < lifetime * REFRESH_AFTER) return;
    const isNew = this.data === undefined;
    attempt(
      "save the session",
      () => callStore(SESSION_SERVICE, "save", hold(this.ticket), this.key, data, deadline, isNew),
    );
    this.data = data;
    this.deadline = deadline;
  }

  remove(): void {
    attempt(
      "remove the session",
      () => callStore(SESSION_SERVICE, "remove", hold(this.ticket), this.key),
    );
    this.data = undefined;
  }

  /** Frees the lock before the request ends. */
  release(): void {
    releaseNow(this.ticket);
  }
}

export function lockSession(key: string): LockedSession {
  return new LockedSession(key);
}

/** Reads without waiting for the lock. */
export function readSession(key: string): string | undefined {
  const load = () => callStore(SESSION_SERVICE, "load", hold(sessionTicket(false)), key);
  return attempt("read the session", load)?.value;
}

/** Deletes every session that is past its deadline. */
export function sweepSessions(): void {
  const ticket = sessionTicket(true);
  attempt("sweep the sessions", () => callStore(SESSION_SERVICE, "sweep", hold(ticket)));
  releaseNow(ticket);
}
