/** `socket.select`, for sockets and for any object that passes on `getfd` and `dirty` to one. */
import {
  index,
  isTruthy,
  listOf,
  type LuaTable,
  optNumber,
  optTable,
  type Results,
  toNumber,
  type Value,
} from "../../../lua/mod.ts";
import { callNet } from "../../../system/net/mod.ts";
import { callMethod } from "../../shared/objects.ts";
import { attempt } from "./handle.ts";
import { budgetOf } from "./timeouts.ts";

function ask(object: Value, method: string): Value {
  return index(object, method) === undefined ? undefined : callMethod(object, method)[0];
}

/** Closed sockets are left out. */
function byId(sockets: LuaTable | undefined): Map<number, Value> {
  const found = new Map<number, Value>();
  for (let i = 1, socket; (socket = sockets?.get(i)) !== undefined; i++) {
    const id = toNumber(ask(socket, "getfd")) ?? -1;
    if (id >= 0) found.set(id, socket);
  }
  return found;
}

/** A list that also gives each socket's position. */
function readySet(sockets: Map<number, Value>, ids: number[]): LuaTable {
  const ready = [...new Set(ids)].map((id) => sockets.get(id));
  const set = listOf(ready);
  ready.forEach((socket, i) => set.set(socket, i + 1));
  return set;
}

export function select(toRead: Value, toWrite: Value, seconds: Value): Results {
  const readers = byId(optTable(toRead, 1));
  const writers = byId(optTable(toWrite, 2));
  const buffered = [...readers.keys()].filter((id) => isTruthy(ask(readers.get(id), "dirty")));
  const waitMs = buffered.length > 0 ? 0 : budgetOf(optNumber(seconds, 3) ?? -1)();
  return attempt(() => {
    const [readable, writable] = callNet(
      "select",
      [[...readers.keys()], [...writers.keys()], waitMs],
      waitMs,
    );
    const sets = [readySet(readers, [...buffered, ...readable]), readySet(writers, writable)];
    return sets.some((set) => set.length() > 0) ? sets : [...sets, "timeout"];
  });
}
