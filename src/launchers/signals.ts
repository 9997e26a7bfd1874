/** The signals that control a server. They mean what they mean to php-fpm, but that TERM drains. */

export type Order = "reload" | "drain" | "stop";

/** A reload opens the logs again, which is what log rotation sends USR1 for. */
export const ORDERS: ReadonlyMap<Deno.Signal, Order> = new Map([
  ["SIGHUP", "reload"],
  ["SIGUSR1", "reload"],
  ["SIGUSR2", "reload"],
  ["SIGTERM", "drain"],
  ["SIGQUIT", "drain"],
  ["SIGINT", "stop"],
]);

/** Keeps signals from ending the process while it starts, and holds their orders until `obey`. */
export class Orders {
  private readonly held = new Set<Order>();
  private act = (order: Order): void => void this.held.add(order);

  constructor() {
    for (const [signal, order] of ORDERS) {
      // These keep their usual effect for now, as they must end a moongate.lua that never returns.
      if (order === "reload") Deno.addSignalListener(signal, () => this.act(order));
    }
  }

  obey(act: (order: Order) => void): void {
    this.act = act;
    for (const [signal, order] of ORDERS) {
      if (order !== "reload") Deno.addSignalListener(signal, () => act(order));
    }
    this.held.forEach((order) => act(order));
  }
}
