/** The terms shared by the callers of a store and its back ends. Keys and values are byte strings. */
import { Buffer } from "node:buffer";
import { StorageError } from "./errors.ts";

const MAX_KEY_BYTES = 1 << 20;
export const MAX_VALUE_BYTES = 128 << 20;

/** A large value moves between threads as a buffer, since copies of it would not fit in memory. */
export type Bytes = string | ArrayBuffer;
export const BUFFER_FROM_BYTES = 1 << 20;

export function sizeOf(bytes: Bytes): number {
  return typeof bytes === "string" ? bytes.length : bytes.byteLength;
}

export function textOf(bytes: Bytes): string {
  return typeof bytes === "string" ? bytes : Buffer.from(bytes).toString("latin1");
}

export function checkSize(key: string, value: Bytes): void {
  if (key.length <= MAX_KEY_BYTES && sizeOf(value) <= MAX_VALUE_BYTES) return;
  throw new StorageError(
    "refused",
    `a key can have ${MAX_KEY_BYTES >> 20} MB and a value ${MAX_VALUE_BYTES >> 20} MB at most`,
  );
}

export type StoreKind = "shelf" | "sessions";

/** Where a store is. */
export interface Place {
  readonly kind: StoreKind;
  /** The absolute path of its file, or its name on the server. */
  readonly name: string;
  /** The URL of a KV Connect server. */
  readonly server: string | undefined;
}

/** Names a store in every call. Calls with the same place and part share one lock. */
export interface StoreRef extends Place {
  /** The key that the lock covers, or "" for the whole store. */
  readonly part: string;
  /** Whether to take the lock before reading. */
  readonly locks: boolean;
  /** The longest wait for the lock. */
  readonly waitMs: number;
  /** Whether the caller would rather ask again than block meanwhile. */
  readonly polls?: boolean;
}

export function lockId({ kind, server = "", name, part }: StoreRef): string {
  return `${kind}\0${server}\0${name}\0${part}`;
}

export interface Entry {
  readonly key: string;
  readonly value: string;
}

/** Part of a traversal. `next` is where the following page starts, if there is one. */
export interface Page<Item> {
  readonly items: Item[];
  readonly next: string | undefined;
}

/** What can be read from a store of any format. A traversal starts from "". */
export interface Reader {
  get(key: string): Promise<Bytes | undefined>;
  keys(from: string): Promise<Page<string>>;
  entries(from: string): Promise<Page<Entry>>;
}

/** A page ends once it holds this much. */
export const PAGE_BYTES = 4 << 20;
