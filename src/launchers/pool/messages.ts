/** What a worker and its supervisor say to each other. */
import type { Settings } from "../../gateway/settings/settings.ts";
import type { SharedValue } from "../../web/exchange.ts";
import type { ServerLauncher } from "../protocols/mod.ts";
import { SLOT_BYTES } from "../status/scoreboard.ts";
import type { PackedTransfer } from "./transfer.ts";

/** Holds the descriptor of a worker's channel. */
export const CHANNEL_VARIABLE = "_MOONGATE_CHANNEL";

/** Room for two generations of the largest pool, and for WebSockets. Unused slots cost nothing. */
export const SLOT_COUNT = 8192;
export const SCOREBOARD_BYTES = SLOT_COUNT * SLOT_BYTES;

/** Pool workers accept; the resident gets what is forwarded to it; each WebSocket has its own. */
export type Role = "pool" | "resident" | "websocket";

/** A number is in an array, as text, because JSON has no infinity. */
export type PackedValue = string | boolean | [string] | null;

export function packValue(value: SharedValue | undefined): PackedValue {
  return typeof value === "number" ? [String(value)] : value ?? null;
}

export function unpackValue(packed: PackedValue): SharedValue | undefined {
  return Array.isArray(packed) ? Number(packed[0]) : packed ?? undefined;
}

/** With the descriptors of the scoreboard, the socket offer's two ends, the queue and the listener. */
export interface Setup {
  readonly type: "setup";
  readonly launcher: ServerLauncher;
  readonly settings: Settings;
  readonly role: Role;
  readonly slot: number;
  /** False if a request is waiting for this worker. */
  readonly warmsUp: boolean;
}

/** What a worker takes from a `RequestQueue`, with the transfer's descriptors. */
export interface QueuedRequest {
  readonly serial: number;
  readonly transfer: PackedTransfer;
}

export interface StoreReply {
  readonly type: "value";
  readonly serial: number;
  readonly value: PackedValue;
  readonly error?: string;
}

export type ToWorker =
  | Setup
  | StoreReply
  | { readonly type: "job"; readonly transfer: PackedTransfer }
  /** Accept no more connections, and keep none. */
  | { readonly type: "drain" }
  /** Hand over all connections and exit. */
  | { readonly type: "retire" };

export interface StoreRequest {
  readonly type: "get" | "set";
  readonly serial: number;
  readonly key: string;
  readonly value: PackedValue;
}

/** A transfer goes to the supervisor's care or, with its request, to the resident or the pool. */
export type Destination = "supervisor" | "resident" | "pool";

/** `socket` is the worker's own number for a connection. */
export type ToSupervisor =
  | StoreRequest
  | { readonly type: "ready" }
  | { readonly type: "failed to start"; readonly reason: string }
  /** With a copy of a connection that stays with the worker between requests. */
  | { readonly type: "keep"; readonly socket: number }
  | { readonly type: "forget"; readonly socket: number }
  | { readonly type: "transfer"; readonly to: Destination; readonly transfer: PackedTransfer }
  /** The request whose socket offer the supervisor took has ended. */
  | { readonly type: "finished" };
