/** The supervisor's copies of one worker's connections, and taking those connections over. */
import { socketPair } from "../../../linux/datagrams.ts";
import { closeAll } from "../../../linux/descriptors.ts";
import { areReady, hangUp, Readiness } from "../../../linux/sockets.ts";
import { libc } from "../../../linux/syscalls.ts";
import type { Slot } from "../../../status/scoreboard.ts";
import { SocketOffer } from "../../socket_offer.ts";
import { idleTransfer } from "../../transfer.ts";
import type { WaitingConnections } from "../waiting_connections.ts";

export class SocketCopies {
  readonly offer: SocketOffer;
  /** Copies of the connections that the worker keeps, by its own numbers for them. */
  private readonly kept = new Map<number, number>();
  /** The connection of the running request, once we have taken the worker's offer of it. */
  private taken: { readonly socket: number; copy: number | undefined } | undefined;

  constructor(private readonly waiting: WaitingConnections, slot: Slot) {
    this.offer = new SocketOffer(slot, ...socketPair());
  }

  /** Our copy of the running request's connection. Only `takeOver` gets one. */
  get current(): number | undefined {
    return this.taken?.copy;
  }

  /** How many of the kept connections have a request, which must wait for the running one. */
  countWithInput(): number {
    return areReady([...this.kept.values()], Readiness.readable).filter(Boolean).length;
  }

  keep(socket: number, copy: number): void {
    this.kept.set(socket, copy);
  }

  forget(socket: number): void {
    libc.close(this.kept.get(socket) ?? -1);
    this.kept.delete(socket);
  }

  /**
   * Takes the worker's offer, if one stands, and with it the worker's kept connections.
   * `readMessages` must bring the list of those up to date, and may report the request's end.
   */
  takeOver(readMessages: () => void): void {
    if (this.taken !== undefined) return;
    const offered = this.offer.take();
    if (offered === undefined) return;
    this.taken = { ...offered };
    readMessages();
    if (this.taken !== undefined) this.adoptKept();
  }

  /** The request whose offer we took has ended. */
  finish(): void {
    this.adoptKept();
    libc.close(this.current ?? -1);
    this.taken = undefined;
  }

  /** After the worker's exit. It leaves `current` open, for the caller to answer on. */
  close(): void {
    closeAll([this.offer.inlet, this.offer.outlet]);
    // The worker may have read part of a request from these, so their clients must connect again.
    this.kept.forEach(hangUp);
  }

  /** The worker will find its offer taken, and close these without having read from them. */
  private adoptKept(): void {
    const taken = this.taken!;
    for (const [socket, copy] of this.kept) {
      if (socket === taken.socket) taken.copy = copy;
      else this.waiting.add(idleTransfer(copy));
    }
    this.kept.clear();
  }
}
