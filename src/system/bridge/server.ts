/** The helper thread's side of the bridge: it takes calls, runs them side by side, and answers. */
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
import type { Service } from "./service.ts";

type Methods = Readonly<Record<string, (...args: readonly unknown[]) => unknown>>;

const LONGEST_TIMER_MS = 2 ** 31 - 1;

function describe(thrown: unknown): Failure {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  const { code } = error as { code?: unknown };
  const isPlain = typeof code === "string" || typeof code === "number";
  return { name: error.name, message: error.message, code: isPlain ? code : undefined };
}

class Server {
  private readonly channel = new Channel(workerData);
  private readonly loaded = new Map<string, Methods>();

  constructor(private readonly services: readonly Service[]) {}

  async serve(): Promise<never> {
    const { channel } = this;
    for (let call = 0;;) {
      await Atomics.waitAsync(channel.slots, POSTED, call).value;
      const posted = Atomics.load(channel.slots, POSTED);
      if (posted === call) continue;
      call = posted;
      const request = channel.requests.take();
      channel.announce(TAKEN, call);
      this.run(call, request);
    }
  }

  private async run(call: number, { service, method, args }: Request): Promise<void> {
    try {
      const methods = this.loaded.get(service) ?? await this.load(service);
      this.answer(call, { value: await methods[method]!(...args) });
    } catch (thrown) {
      this.answer(call, { failure: describe(thrown) });
    }
  }

  private async load(name: string): Promise<Methods> {
    const service = this.services.find((each) => each.name === name);
    if (service === undefined) throw new Error(`The helper thread has no service "${name}"`);
    const methods = await service.load() as Methods;
    this.loaded.set(name, methods);
    return methods;
  }

  private answer(call: number, reply: Reply): void {
    // The caller has given up on any call but its latest.
    if (Atomics.load(this.channel.slots, POSTED) !== call) return;
    this.channel.replies.put(reply);
    this.channel.announce(ANSWERED, call);
  }
}

export function serveCalls(services: readonly Service[]): void {
  // One driver's stray error must not end the thread that holds everybody's locks and connections.
  process.on("uncaughtException", (error) => console.error("moongate: helper thread:", error));
  // A pending `waitAsync` does not keep a thread running.
  setInterval(() => {}, LONGEST_TIMER_MS);
  new Server(services).serve();
}
