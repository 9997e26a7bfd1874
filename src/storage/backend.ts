/** What differs between stores in local files and stores on a KV Connect server. */
import type { Listing } from "./kv/catalog.ts";
import type { Check, Database } from "./kv/database.ts";
import type { Reader, StoreRef } from "./store.ts";

export interface Lock {
  /** Checks that fail once the lock has passed to somebody else. */
  readonly lockChecks: readonly Check[];
  /** Never fails. */
  release(): void | Promise<void>;
}

/** When to stop waiting for a lock. */
export interface LockWait {
  /** On the clock of `performance.now()`. */
  readonly until: number;
  readonly signal?: AbortSignal;
}

interface OpenStore {
  readonly database: Database;
  readonly listing: Listing;
  /** Throws the reason, if it is known that the store cannot be written. */
  readonly checkWritable?: () => void;
  /** On a server, the entries of a store that has been replaced vanish under its readers. */
  readonly isReplaced?: () => Promise<boolean>;
}

/** A store in use: one of ours, or one in an older format that can only be read. */
export type Attachment = Disposable & (OpenStore | { readonly legacy: Reader });

export interface Backend {
  lock(ref: StoreRef, wait: LockWait): Promise<Lock>;
  /** The store as it now is, if it exists. */
  attach(ref: StoreRef): Promise<Attachment | undefined>;
  /** Makes the store, or converts one in an older format, for which the lock must be held. */
  create(ref: StoreRef): Promise<void>;
  /** These need the locks held, and give false if no shelf is there. */
  remove(ref: StoreRef, lockChecks: readonly Check[]): Promise<boolean>;
  rename(from: StoreRef, to: StoreRef, lockChecks: readonly Check[]): Promise<boolean>;
  /** Clears `draft`, whose lock must be held, for a shelf that is to take the place of `original`. */
  startReplacement(
    draft: StoreRef,
    original: StoreRef,
    lockChecks: readonly Check[],
  ): Promise<void>;
}

/** A short name, safe in paths and keys, for the part of a store that a lock covers. */
export function digestOf(part: string): string {
  return process.getBuiltinModule("node:crypto").hash("sha256", part).slice(0, 32);
}
