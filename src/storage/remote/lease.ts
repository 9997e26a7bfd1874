/**
 * Locks between machines. The holder keeps renewing its expiry time, or else loses the lock.
 * Each of its writes checks the lock, so clocks decide only when a lock passes, never what is saved.
 */
import type { Lock, LockWait } from "../backend.ts";
import { lockTimeout } from "../errors.ts";
import { randomId } from "../kv/catalog.ts";
import {
  type Check,
  type Database,
  fromJson,
  type Key,
  toJson,
  type Write,
} from "../kv/database.ts";
import { randomPause } from "../pause.ts";

const LEASE_MS = 5000;
const RENEWAL_MS = 1000;
const LONGEST_PAUSE_MS = 40;

function renewal(expiryKey: Key): Write {
  return [expiryKey, toJson({ until: Date.now() + LEASE_MS })];
}

function hold(database: Database, lock: Check, expiryKey: Key): Lock {
  // A failure to renew shows at the next write, and a lock that is not released runs out.
  const attempt = (writes: Write[]) => database.commit([lock], writes).then(() => {}, () => {});
  const timer = setInterval(() => attempt([renewal(expiryKey)]), RENEWAL_MS);
  return {
    lockChecks: [lock],
    release(): Promise<void> {
      clearInterval(timer);
      return attempt([[lock.key], [expiryKey]]);
    },
  };
}

export async function takeLease(database: Database, name: Key, wait: LockWait): Promise<Lock> {
  const key = ["moongate", "lock", ...name];
  const expiryKey = ["moongate", "pulse", ...name];
  const owner = randomId();
  let freeChecks: Check[] | undefined = [{ key, versionstamp: null }];
  let lastExpiry: { versionstamp: string | null; seenAt: number } | undefined;
  for (let pause = 2;; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    const versionstamp = freeChecks &&
      await database.commit(freeChecks, [[key, toJson({ owner })], renewal(expiryKey)]);
    if (versionstamp) return hold(database, { key, versionstamp }, expiryKey);
    await randomPause(pause);
    const [lock, expiry] = await database.getPair(key, expiryKey);
    // Deno sends a commit again if its reply is lost, and then reports that it failed.
    if (lock.value !== null && fromJson<{ owner: string }>(lock.value).owner === owner) {
      return hold(database, lock, expiryKey);
    }
    if (wait.signal?.aborted || performance.now() > wait.until) throw lockTimeout();
    if (lastExpiry?.versionstamp !== expiry.versionstamp) {
      lastExpiry = { versionstamp: expiry.versionstamp, seenAt: performance.now() };
    }
    // The second test is for a holder whose clock is ahead.
    const isFree = expiry.value === null ||
      fromJson<{ until: number }>(expiry.value).until < Date.now() ||
      performance.now() - lastExpiry.seenAt > LEASE_MS;
    freeChecks = isFree ? [lock, expiry] : undefined;
  }
}
