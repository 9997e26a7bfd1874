/**
 * A further thread, for a service that blocks in C. The helper thread starts it and awaits its
 * answers, and so goes on serving other calls meanwhile.
 */
import type { Worker } from "node:worker_threads";
import { ANSWERED, type Channel, POSTED } from "./channel.ts";
import type { ArgumentsOf, MethodName, ResultOf, Service } from "./service.ts";
import { startThread } from "./thread.ts";

export class BlockingThread<Methods> {
  private readonly channel: Channel;
  private readonly worker: Worker;
  private latest: Promise<unknown> = Promise.resolve();

  /** `shared` is memory that both threads can use while a call runs. */
  constructor(private readonly service: Service<Methods>, readonly shared: SharedArrayBuffer) {
    ({ channel: this.channel, worker: this.worker } = startThread(shared));
  }

  /** Calls run one after another. */
  call<Method extends MethodName<Methods>>(
    method: Method,
    ...args: ArgumentsOf<Methods, Method>
  ): Promise<ResultOf<Methods, Method>> {
    const result = this.latest.then(() => this.exchange(method, args));
    this.latest = result.catch(() => {});
    return result as Promise<ResultOf<Methods, Method>>;
  }

  end(): void {
    this.worker.terminate();
    this.channel.close();
  }

  private async exchange(method: string, args: readonly unknown[]): Promise<unknown> {
    const { slots, requests, replies } = this.channel;
    const previous = Atomics.load(slots, POSTED);
    requests.put({ service: this.service.name, method, args });
    this.channel.announce(POSTED, (previous + 1) | 0);
    while (Atomics.load(slots, ANSWERED) === previous) {
      await Atomics.waitAsync(slots, ANSWERED, previous).value;
    }
    const reply = replies.take();
    if ("failure" in reply) throw new Error(reply.failure.message);
    return reply.value;
  }
}
