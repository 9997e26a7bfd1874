/** The helper thread's entry point: it takes calls, runs them side by side, and answers. */
import { workerData } from "node:worker_threads";
import {
  ANSWERED,
  Channel,
  type Failure,
  POSTED,
  type Reply,
  type Request,
  TAKEN,
} from "./channel.ts";
import { SERVICES } from "./services.ts";

type Methods = Readonly<Record<string, (...args: readonly unknown[]) => unknown>>;

const LONGEST_TIMER_MS = 2 ** 31 - 1;

const channel = new Channel(workerData);
const loaded = new Map<string, Methods>();

async function load(service: string): Promise<Methods> {
  const methods = await SERVICES[service as keyof typeof SERVICES]() as unknown as Methods;
  loaded.set(service, methods);
  return methods;
}

function describe(thrown: unknown): Failure {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  const { code } = error as { code?: unknown };
  const isPlain = typeof code === "string" || typeof code === "number";
  return { name: error.name, message: error.message, code: isPlain ? code : undefined };
}

function answer(call: number, reply: Reply): void {
  // The caller has given up on any call but its latest.
  if (Atomics.load(channel.slots, POSTED) !== call) return;
  channel.replies.put(reply);
  channel.announce(ANSWERED, call);
}

async function run(call: number, { service, method, args }: Request): Promise<void> {
  try {
    const methods = loaded.get(service) ?? await load(service);
    answer(call, { value: await methods[method]!(...args) });
  } catch (thrown) {
    answer(call, { failure: describe(thrown) });
  }
}

async function serve(): Promise<never> {
  for (let call = 0;;) {
    await Atomics.waitAsync(channel.slots, POSTED, call).value;
    const posted = Atomics.load(channel.slots, POSTED);
    if (posted === call) continue;
    call = posted;
    const request = channel.requests.take();
    channel.announce(TAKEN, call);
    run(call, request);
  }
}

// One driver's stray error must not end the thread that holds everybody's locks and connections.
process.on("uncaughtException", (error) => console.error("moongate: helper thread:", error));
// A pending `waitAsync` does not keep a thread running.
setInterval(() => {}, LONGEST_TIMER_MS);
serve();
