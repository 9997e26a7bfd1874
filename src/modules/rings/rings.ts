/** Rings: Lua states made from Lua. */
import {
  addressOf,
  argumentError,
  checkString,
  currentState,
  LuaTable,
  NONE,
  optTable,
  type Results,
  tableOf,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import { closeWhenCollected } from "../shared/abandoned.ts";
import { Remote } from "./remote.ts";
import { createSlave } from "./slave.ts";

/** The slave behind a handle. */
class Ring {
  closed = false;

  constructor(readonly slave: Remote) {}

  close(): void {
    this.closed = true;
    this.slave.state.close();
  }
}

const RING: UserdataKind<Ring> = new UserdataKind("rings state", () => ({
  close,
  dostring,
  __tostring: (ring) => `Lua State (${addressOf(RING.check(ring, 1))})`,
}));

function defaultEnvironment(): LuaTable {
  const { globals } = currentState();
  const module = globals.get("_M");
  return module instanceof LuaTable ? module : globals;
}

function create(environment: Value): Results {
  const slave = createSlave(optTable(environment, 1) ?? defaultEnvironment());
  const ring = new Ring(new Remote(slave, slave.globals));
  const handle = RING.create(ring);
  closeWhenCollected(handle, ring);
  return handle;
}

function dostring(handle: Value, source: Value, ...args: Value[]): Results {
  const ring = RING.check(handle, 1);
  if (ring.closed) throw argumentError(1, "already closed state");
  return ring.slave.dostring(checkString(source, 2), args);
}

function close(handle: Value): Results {
  RING.check(handle, 1).close();
  return NONE;
}

export function openRings(): LuaTable {
  RING.metatable().setField(
    "__metatable",
    "You're not allowed to get the metatable of a Lua State",
  );
  return tableOf({
    _DESCRIPTION: "Rings: Multiple Lua States",
    _VERSION: "Rings 1.3.0",
    new: create,
  });
}
