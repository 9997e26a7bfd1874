/**
 * Locks that the helper thread waits for while their caller does other things. `polling.ts` is the
 * caller's side. Waiting here keeps its place among the processes that want the lock.
 */
import type { Backend, Lock } from "./backend.ts";
import { lockTimeout } from "./errors.ts";
import { lockId, type StoreRef } from "./store.ts";

/** Enough for a free lock on a nearby server, so that most callers need not ask again. */
const FIRST_WAIT_MS = 10;
/** The caller's thread may be running a script that needs this very lock. */
const KEPT_MS = 100;

interface Reservation {
  readonly lock: Promise<Lock>;
  isSettled: boolean;
}

const reservations = new Map<string, Reservation>();

function reserve(backend: Backend, ref: StoreRef): Promise<void> {
  const id = lockId(ref);
  const lock = backend.lock(ref, { until: performance.now() + ref.waitMs });
  const reservation = { lock, isSettled: false };
  reservations.set(id, reservation);
  const giveUp = (): void => {
    if (reservations.get(id) !== reservation) return;
    reservations.delete(id);
    lock.then((held) => held.release(), () => {});
  };
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, FIRST_WAIT_MS);
    Promise.allSettled([lock]).then(() => {
      reservation.isSettled = true;
      clearTimeout(timer);
      setTimeout(giveUp, KEPT_MS);
      resolve();
    });
  });
}

/** Fails as "busy" until the lock has come. */
export async function takeReserved(backend: Backend, ref: StoreRef): Promise<Lock> {
  const id = lockId(ref);
  if (!reservations.has(id)) await reserve(backend, ref);
  const reservation = reservations.get(id);
  if (!reservation?.isSettled) throw lockTimeout();
  reservations.delete(id);
  return await reservation.lock;
}
