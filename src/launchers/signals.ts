/** The signals that control a server. They follow php-fpm's, except that TERM drains. */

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
      // The other signals keep their default for now, so they can end a moongate.lua that hangs.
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
