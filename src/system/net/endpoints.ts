/** The open sockets of the helper thread, and waiting for something to happen to them. */

export interface Endpoint {
  /** Whether a receive, or a send, would now end at once, if only with a failure. */
  readonly isReadable: boolean;
  readonly isWritable: boolean;
  close(): void;
}

export interface Address {
  readonly address: string;
  readonly port: number;
}

/** 0 stands for either. */
export type Family = 0 | 4 | 6;

const LONGEST_TIMER_MS = 2 ** 31 - 1;

export const endpoints: Map<number, Endpoint> = new Map();
const waiters = new Set<() => void>();

export function failure(code: string): Error {
  return Object.assign(new Error(code), { code });
}

export function endpointOf<Kind extends Endpoint>(
  id: number,
  kind: new (...args: never) => Kind,
): Kind {
  const endpoint = endpoints.get(id);
  if (endpoint instanceof kind) return endpoint;
  throw failure("EPIPE");
}

/** To be called after every change to an endpoint. */
export function wakeWaiters(): void {
  for (const waiter of waiters) waiter();
}

/** Whether `isDone` came true in time. */
export function waitUntil(isDone: () => boolean, waitMs: number): boolean | Promise<boolean> {
  return isDone() || new Promise((resolve) => {
    const finish = (): void => {
      clearTimeout(timer);
      waiters.delete(check);
      resolve(isDone());
    };
    const check = (): void => void (isDone() && finish());
    const timer = waitMs < LONGEST_TIMER_MS ? setTimeout(finish, waitMs) : undefined;
    waiters.add(check);
  });
}

export async function waitOrFail(isDone: () => boolean, waitMs: number): Promise<void> {
  if (!await waitUntil(isDone, waitMs)) throw failure("ETIMEDOUT");
}

/** Those of `readers` and of `writers` that are ready, as soon as any is. */
export async function select(
  readers: number[],
  writers: number[],
  waitMs: number,
): Promise<[readable: number[], writable: number[]]> {
  const canRead = (id: number): boolean => endpoints.get(id)?.isReadable ?? true;
  const canWrite = (id: number): boolean => endpoints.get(id)?.isWritable ?? true;
  await waitUntil(() => readers.some(canRead) || writers.some(canWrite), waitMs);
  return [readers.filter(canRead), writers.filter(canWrite)];
}

export function close(id: number): void {
  endpoints.get(id)?.close();
  endpoints.delete(id);
  wakeWaiters();
}
