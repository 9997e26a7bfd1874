/**
 * The blocking bridge. Lua is synchronous, and Deno KV and the network drivers are not, so they run
 * on one helper thread while the caller blocks:
 *
 * ```ts ignore
 * const rows = callService(SQL_SERVICE, "run", [connection, text], 5000);
 * ```
 *
 * Arguments and results are copied as by `structuredClone`, but an `ArrayBuffer` is moved.
 *
 * A call that its caller abandons, at the
 * deadline or because the script was stopped, goes on running beside later calls, and its result is
 * dropped. So let the caller name what a call opens, and arrange to release it, before the call.
 * @module
 */
import { type Activity, during } from "../profiling/activity.ts";
import { THREAD_SERVICE } from "../services.ts";
import { ANSWERED, type Channel, type Failure, POSTED, TAKEN } from "./channel.ts";
import type { ArgumentsOf, MethodName, ResultOf, Service } from "./service.ts";
import { startThread } from "./thread.ts";

export type * from "./service.ts";

/** What a service threw, with its `name`, `message` and `code`. */
export class ServiceError extends Error {
  readonly code: string | number | undefined;

  constructor({ name, message, code }: Failure) {
    super(message);
    this.name = name;
    this.code = code;
  }
}

/** The call was not answered in time. It may still take effect. */
export class DeadlineError extends Error {
  override readonly name = "DeadlineError";
}

/** What a profile calls the wait for each service. */
const ACTIVITY_OF_SERVICE: Readonly<Record<string, Activity>> = {
  sql: "sql",
  shelf: "shelves",
  sessions: "shelves",
  net: "sockets",
};

let channel: Channel | undefined;

function waitUntil(slots: Int32Array, slot: number, call: number, deadline: number): boolean {
  for (let seen; (seen = Atomics.load(slots, slot)) !== call;) {
    const left = deadline - performance.now();
    if (left <= 0) return false;
    Atomics.wait(slots, slot, seen, left);
  }
  return true;
}

/**
 * Runs a service's method and blocks for at most `timeoutMs`, which includes starting the thread
 * and loading the service. Throws `ServiceError` or `DeadlineError`.
 */
export function callService<Methods, Method extends MethodName<Methods>>(
  { name: service }: Service<Methods>,
  method: Method,
  args: ArgumentsOf<Methods, Method>,
  timeoutMs: number,
): ResultOf<Methods, Method> {
  const deadline = performance.now() + timeoutMs;
  const { slots, requests, replies } = channel ??= startThread().channel;
  const previous = Atomics.load(slots, POSTED);
  const call = (previous + 1) | 0;
  if (Atomics.load(slots, TAKEN) !== previous) {
    // Its caller may have been stopped between storing the number and waking the thread.
    Atomics.notify(slots, POSTED);
  }
  if (waitUntil(slots, TAKEN, previous, deadline)) {
    requests.put({ service, method, args });
    channel.announce(POSTED, call);
    const activity = ACTIVITY_OF_SERVICE[service] ?? "lua";
    if (during(activity, () => waitUntil(slots, ANSWERED, call, deadline))) {
      const reply = replies.take();
      if ("failure" in reply) throw new ServiceError(reply.failure);
      return reply.value as ResultOf<Methods, Method>;
    }
  }
  throw new DeadlineError(`${service}.${method} got no answer in ${Math.round(timeoutMs)} ms`);
}

/**
 * False if the helper thread is stuck or has ended. It asks only if the latest call was abandoned,
 * and then blocks for at most `timeoutMs`.
 */
export function helperThreadAnswers(timeoutMs: number): boolean {
  if (channel === undefined || channel.slots[POSTED] === channel.slots[ANSWERED]) return true;
  try {
    callService(THREAD_SERVICE, "echo", [0], timeoutMs);
    return true;
  } catch {
    return false;
  }
}
