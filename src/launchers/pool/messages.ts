/** What a worker and its supervisor say to each other. */
import type { Settings } from "../../gateway/settings/settings.ts";
import type { SharedValue } from "../../web/exchange.ts";
import type { ServerLauncher } from "../protocols/mod.ts";
import { SLOT_BYTES } from "../scoreboard.ts";
import type { PackedParcel } from "./parcel.ts";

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

/** With the descriptors of the scoreboard, the escrow's two ends, the queue and the listener. */
export interface Welcome {
  readonly type: "welcome";
  readonly launcher: ServerLauncher;
  readonly settings: Settings;
  readonly role: Role;
  readonly slot: number;
}

export interface StoreReply {
  readonly type: "value";
  readonly serial: number;
  readonly value: PackedValue;
  readonly error?: string;
}

export type ToWorker =
  | Welcome
  | StoreReply
  | { readonly type: "job"; readonly parcel: PackedParcel }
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

/** `socket` is the worker's own number for a connection. */
export type ToSupervisor =
  | StoreRequest
  | { readonly type: "ready" }
  | { readonly type: "broken"; readonly reason: string }
  /** With a copy of a connection that stays with the worker between requests. */
  | { readonly type: "keep"; readonly socket: number }
  | { readonly type: "forget"; readonly socket: number }
  /** For the lobby, or if it holds a request, for the resident. */
  | { readonly type: "parcel"; readonly parcel: PackedParcel }
  /** The request whose escrow the supervisor took has ended. */
  | { readonly type: "finished" };
