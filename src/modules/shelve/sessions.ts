/** The store behind sessions: byte strings by key, each with a lifetime and a lock of its own. */
import { type SessionStore, sessionStoreOf } from "../../storage/sessions/store.ts";
import { currentHost } from "../host.ts";
import { attempt, hold, lockWaitMs, releaseNow } from "./holds.ts";

/** A session that has not changed is written again once this much of its lifetime has passed. */
const REFRESH_AFTER = 0.01;

function store(): SessionStore {
  return sessionStoreOf(currentHost().site, { hold, lockWaitMs, releaseNow });
}

/** Locked until the request ends. A failure of any method raises a Lua error. */
export class LockedSession {
  /** Nothing if there is no such session, or it is past its deadline. */
  data: string | undefined;
  private deadline: number;

  constructor(private readonly key: string) {
    const found = attempt("read the session", () => store().load(key));
    this.data = found?.value;
    this.deadline = found?.deadline ?? 0;
  }

  get secondsLeft(): number {
    return (this.deadline - Date.now()) / 1000;
  }

  /** The data survives a crash of the process once this returns. */
  save(data: string, lifetimeSeconds: number): void {
    const lifetime = lifetimeSeconds * 1000;
    const deadline = Math.max(1, Date.now() + lifetime);
    const gain = deadline - this.deadline;
    if (data === this.data && gain >= 0 && gain < lifetime * REFRESH_AFTER) return;
    const isNew = this.data === undefined;
    attempt("save the session", () => store().save(this.key, { value: data, deadline }, isNew));
    this.data = data;
    this.deadline = deadline;
  }

  /** Moves the session that is stored under another key here, if there is one. */
  takeOver(formerKey: string): void {
    const former = new LockedSession(formerKey);
    if (former.data !== undefined) {
      this.save(former.data, former.secondsLeft);
      former.remove();
    }
    former.release();
  }

  remove(): void {
    attempt("remove the session", () => store().remove(this.key));
    this.data = undefined;
  }

  /** Frees the lock before the request ends. */
  release(): void {
    store().release(this.key);
  }
}

export function lockSession(key: string): LockedSession {
  return new LockedSession(key);
}

/** Reads without waiting for the lock. */
export function readSession(key: string): string | undefined {
  return attempt("read the session", () => store().peek(key))?.value;
}

/** Deletes every session that is past its deadline. */
export function sweepSessions(): void {
  attempt("sweep the sessions", () => store().sweep());
}
