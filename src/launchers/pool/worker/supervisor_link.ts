/** A worker's end of its channel to the supervisor. */
import type { SharedStore, SharedValue } from "../../../web/exchange.ts";
import type { Channel, Delivery } from "../../linux/channel.ts";
import {
  type Destination,
  packValue,
  type StoreRequest,
  type ToSupervisor,
  type ToWorker,
  unpackValue,
} from "../messages.ts";
import { descriptorsOf, pack, release, type Transfer } from "../transfer.ts";

export class SupervisorLink implements SharedStore {
  /** Orders that arrived while a script waited for a shared value. */
  private readonly postponed: Delivery<ToWorker>[] = [];
  private serial = 0;

  constructor(readonly channel: Channel<ToSupervisor, ToWorker>) {}

  get hasPostponed(): boolean {
    return this.postponed.length > 0;
  }

  nextOrder(): Delivery<ToWorker> | undefined {
    return this.postponed.shift() ?? this.channel.poll();
  }

  /** Leaves our own descriptors open. */
  sendCopy(transfer: Transfer, to: Destination = "supervisor"): void {
    this.channel.send({ type: "transfer", to, transfer: pack(transfer) }, descriptorsOf(transfer));
  }

  handOver(transfer: Transfer, to?: Destination): void {
    try {
      this.sendCopy(transfer, to);
    } finally {
      release(transfer);
    }
  }

  get(key: string): SharedValue | undefined {
    return this.ask("get", key, undefined);
  }

  set(key: string, value: SharedValue | undefined): void {
    this.ask("set", key, value);
  }

  /** The serial number tells our reply from one that a timed-out script never collected. */
  private ask(
    type: StoreRequest["type"],
    key: string,
    value: SharedValue | undefined,
  ): SharedValue | undefined {
    const serial = ++this.serial;
    this.channel.send({ type, serial, key, value: packValue(value) });
    while (true) {
      const delivery = this.channel.take();
      const { message } = delivery;
      if (message.type !== "value") this.postponed.push(delivery);
      else if (message.serial !== serial) continue;
      else if (message.error !== undefined) throw new RangeError(message.error);
      else return unpackValue(message.value);
    }
  }
}
