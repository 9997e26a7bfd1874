/** A request's use of a store, on the helper thread: from its first call until it is released. */
import type { Attachment, Backend, Lock } from "./backend.ts";
import { missing } from "./errors.ts";
import { EntryReader } from "./kv/entry_reader.ts";
import { EntryWriter } from "./kv/entry_writer.ts";
import { localBackend } from "./local/backend.ts";
import { remoteBackend } from "./remote/backend.ts";
import { takeReserved } from "./reservations.ts";
import { lockId, type Reader, type StoreRef } from "./store.ts";

/** A process serves one request at a time, so these are all one request's. */
const accesses = new Map<string, Access>();

export class Access {
  readonly backend: Backend;
  private readonly ended = new AbortController();
  private held: Lock | undefined;
  private attachment: Attachment | undefined;
  private view: Reader | undefined;
  private lastCall: Promise<unknown> = Promise.resolve();

  constructor(readonly ref: StoreRef) {
    this.backend = ref.server === undefined ? localBackend : remoteBackend;
  }

  /** Calls take turns, so that one that its caller has abandoned cannot overtake a later one. */
  inTurn<T>(body: (access: Access) => T | Promise<T>): Promise<T> {
    const run = () => body(this);
    return this.lastCall = this.lastCall.then(run, run);
  }

  async lock(): Promise<Lock> {
    if (this.held !== undefined) return this.held;
    // In a deadlock, one request has taken locks out of their ids' order. That one waits half as
    // long, so the other succeeds.
    const id = lockId(this.ref);
    const isOutOfOrder = accesses.entries().some(([other, { held }]) => held && other > id);
    const until = performance.now() + this.ref.waitMs / (isOutOfOrder ? 2 : 1);
    this.held = this.ref.polls
      ? await takeReserved(this.backend, this.ref)
      : await this.backend.lock(this.ref, { until, signal: this.ended.signal });
    // The last holder may have replaced the store.
    this.detach();
    return this.held;
  }

  /** Nothing if the store does not exist. */
  async reader(): Promise<Reader | undefined> {
    if (this.view !== undefined) return this.view;
    this.detach();
    const found = this.attachment = await this.backend.attach(this.ref);
    if (found === undefined || "legacy" in found) return this.view = found?.legacy;
    const { database, listing, checkWritable } = found;
    if (this.held !== undefined) checkWritable?.();
    return this.view = this.held === undefined
      ? new EntryReader(database, listing)
      : new EntryWriter(database, listing, this.held.lockChecks);
  }

  /** Makes the store if it does not exist, and converts it if it is in an older format. */
  async create(): Promise<void> {
    await this.reader();
    const found = this.attachment;
    if (found !== undefined && "listing" in found) return found.checkWritable?.();
    if (found !== undefined) await this.lock();
    this.detach();
    await this.backend.create(this.ref);
  }

  async writer(): Promise<EntryWriter> {
    await this.lock();
    if (!(this.view instanceof EntryWriter)) await this.create();
    const writer = await this.reader();
    if (writer instanceof EntryWriter) return writer;
    throw missing();
  }

  /** Without the lock, the store may have been replaced since it was last looked at. */
  refresh(): void {
    if (this.held === undefined) this.detach();
  }

  /** Whether the store that is being read without its lock is no longer the one with its name. */
  async isReplaced(): Promise<boolean> {
    const found = this.held === undefined ? this.attachment : undefined;
    return found !== undefined && "listing" in found && (await found.isReplaced?.() ?? false);
  }

  detach(): void {
    this.attachment?.[Symbol.dispose]();
    this.attachment = this.view = undefined;
  }

  /** A write that is still under way finishes before the lock goes. */
  end(): Promise<void> {
    // Without a reason, `abort` would make an error with a costly stack.
    this.ended.abort("ended");
    return this.inTurn(async () => {
      this.detach();
      await this.held?.release();
    });
  }
}

export function accessFor(ref: StoreRef): Access {
  const id = lockId(ref);
  if (!accesses.has(id)) accesses.set(id, new Access(ref));
  return accesses.get(id)!;
}

export async function endAccess(id: string): Promise<void> {
  const access = accesses.get(id);
  accesses.delete(id);
  await access?.end();
}

/** Lets go of the store in the file at `path`, or of every store, but keeps the locks. */
export async function detachAll(path?: string): Promise<void> {
  for (const access of [...accesses.values()]) {
    if (path === undefined || path === access.ref.name) {
      await access.inTurn(() => access.detach());
    }
  }
}
