/** What `shelve.open` returns: a userdata whose every field is a key of the shelf. */
import {
  addressOf,
  currentVersion,
  NONE,
  type Results,
  runtimeError,
  toText,
  typeName,
  type Userdata,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import { callStore, traverse } from "../../storage/client.ts";
import type { StoreRef } from "../../storage/store.ts";
import { attempt, hold } from "./holds.ts";
import { MarshalError, marshalToStore, unmarshalStored } from "./marshal.ts";
import { SHELF_SERVICE } from "../../storage/services.ts";

export interface Shelf {
  /** As the script gave it, for messages. */
  readonly fileName: string;
  ref: StoreRef;
  isClosed: boolean;
  /** Closes the handle, and frees the shelf's lock unless another handle needs it. */
  close(): void;
}

function checkOpen(handle: Value): Shelf {
  const shelf = SHELF.check(handle, 1);
  if (shelf.isClosed) throw runtimeError(`attempt to use the closed shelf '${shelf.fileName}'`);
  return shelf;
}

function close(handle: Value): Results {
  SHELF.check(handle, 1).close();
  return NONE;
}

function keyOf(key: Value): string {
  const text = toText(key);
  if (text !== undefined) return text;
  throw runtimeError(`a shelf's key must be a string or a number, not a ${typeName(key)} value`);
}

function get(handle: Value, key: Value): Value {
  const { ref, fileName } = checkOpen(handle);
  // As with a table, `db[cgi.name]` is nil when there is no name.
  const text = toText(key);
  if (text === undefined) return undefined;
  const read = () => callStore(SHELF_SERVICE, "get", hold(ref), text);
  const bytes = attempt(`read shelf '${fileName}'`, read);
  return bytes === undefined ? undefined : decode(() => unmarshalStored(bytes));
}

export function decode(read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof MarshalError)) throw error;
    throw runtimeError(`bad format in encoded data: ${error.message}`);
  }
}

function set(handle: Value, key: Value, value: Value): Results {
  const { ref, fileName } = checkOpen(handle);
  if (!ref.locks) throw runtimeError("cannot modify read-only shelf datafile");
  const text = keyOf(key);
  const bytes = value === undefined
    ? undefined
    : attempt("encode data", () => marshalToStore(value));
  attempt(
    `write shelf '${fileName}'`,
    () => callStore(SHELF_SERVICE, "set", hold(ref), text, bytes),
  );
  return NONE;
}

function keys(handle: Value): Value {
  const action = `read shelf '${checkOpen(handle).fileName}'`;
  // The closure refers to the handle, so the handle is not collected while the iterator is in use.
  const all = traverse((from) =>
    attempt(
      action,
      () => callStore(SHELF_SERVICE, "keys", hold(checkOpen(handle).ref), from),
    )
  );
  return () => all.next().value ?? NONE;
}

export const SHELF: UserdataKind<Shelf> = new UserdataKind("shelve-file-meta", () => ({
  __index: get,
  __newindex: set,
  __call: keys,
  ...(currentVersion().number >= 504 ? { __close: close } : {}),
  __tostring: (handle) =>
    `shelve (${addressOf(handle as Userdata)}, ${SHELF.check(handle, 1).ref.locks ? "rw" : "ro"})`,
}));
