/**
 * `node:sqlite` frees statements and iterators only in a full collection, and V8, which does not
 * know their size, sees no need for one. Left alone they grow to hundreds of megabytes.
 */

/** Estimates, in bytes. */
export const STATEMENT_SIZE = 8000;
export const ITERATOR_SIZE = 1500;

const MIN_ALLOWANCE = 8 << 20;

let allowance = MIN_ALLOWANCE;

export function noteGarbage(bytes: number): void {
  allowance -= bytes;
  if (allowance > 0) return;
  (globalThis as { gc?: () => void }).gc?.();
  // A large heap takes long to collect, so it is collected less often.
  allowance = Math.max(MIN_ALLOWANCE, Deno.memoryUsage().heapUsed / 2);
}
