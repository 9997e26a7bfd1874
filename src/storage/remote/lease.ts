/**
 * Locks between machines. The holder keeps renewing a pulse, and loses the lock when that stops.
 * Each of its writes checks the lock, so clocks decide only when a lock passes, never what is saved.
 */
import type { Lock, Patience } from "../backend.ts";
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

function beat(pulseKey: Key): Write {
  return [pulseKey, toJson({ until: Date.now() + LEASE_MS })];
}

function hold(database: Database, lock: Check, pulseKey: Key): Lock {
  // A failure to renew shows at the next write, and a lock that is not released runs out.
  const attempt = (writes: Write[]) => database.commit([lock], writes).then(() => {}, () => {});
  const renewal = setInterval(() => attempt([beat(pulseKey)]), RENEWAL_MS);
  return {
    fence: [lock],
    release(): Promise<void> {
      clearInterval(renewal);
      return attempt([[lock.key], [pulseKey]]);
    },
  };
}

export async function takeLease(database: Database, name: Key, patience: Patience): Promise<Lock> {
  const key = ["moongate", "lock", ...name];
  const pulseKey = ["moongate", "pulse", ...name];
  const owner = randomId();
  let vacancy: Check[] | undefined = [{ key, versionstamp: null }];
  let lastPulse: { versionstamp: string | null; seenAt: number } | undefined;
  for (let pause = 2;; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    const versionstamp = vacancy &&
      await database.commit(vacancy, [[key, toJson({ owner })], beat(pulseKey)]);
    if (versionstamp) return hold(database, { key, versionstamp }, pulseKey);
    await randomPause(pause);
    const [lock, pulse] = await database.getPair(key, pulseKey);
    // Deno sends a commit again if its reply is lost, and then reports that it failed.
    if (lock.value !== null && fromJson<{ owner: string }>(lock.value).owner === owner) {
      return hold(database, lock, pulseKey);
    }
    if (patience.signal?.aborted || performance.now() > patience.until) throw lockTimeout();
    if (lastPulse?.versionstamp !== pulse.versionstamp) {
      lastPulse = { versionstamp: pulse.versionstamp, seenAt: performance.now() };
    }
    // The second test is for a holder whose clock is ahead.
    const isFree = pulse.value === null ||
      fromJson<{ until: number }>(pulse.value).until < Date.now() ||
      performance.now() - lastPulse.seenAt > LEASE_MS;
    vacancy = isFree ? [lock, pulse] : undefined;
  }
}
