/**
 * Tables that exist on both sides. C reads a table's memory directly, so it needs a true copy. Only
 * one side runs at a time, and each time control passes over, its changes are copied to the other.
 */
import { LuaTable, type Value } from "../../lua/mod.ts";
import { CType } from "../../system/liblua/api.ts";
import { TableImage } from "../../system/liblua/table_image.ts";
import type { CStack } from "./c_stack.ts";
import { Slot } from "./glue.ts";

/** What looking at a table costs, counted in entries. */
const COST_OF_A_TABLE = 10;

/** How single values cross. A table that crosses for the first time is empty until the next pass. */
export interface Converter {
  push(stack: CStack, value: Value): void;
  pull(stack: CStack, at: number): Value;
  /** C has given a table a finalizer, which must wait until Lua is done with the table too. */
  keepForLua(stack: CStack, id: number): void;
}

export interface Twin {
  readonly id: number;
  readonly table: LuaTable;
  /** The C table, and Lua's keys and values in turn, as they were when the two last agreed. */
  readonly image: TableImage;
  entries: Value[];
  metatable: LuaTable | undefined;
  /** The side that has not been read yet. */
  unread: "lua" | "c" | undefined;
}

function entriesOf(table: LuaTable): Value[] {
  const entries: Value[] = [];
  for (let at = table.advance(0); at !== 0; at = table.advance(at)) {
    entries.push(table.keyAt(at), table.valueAt(at));
  }
  return entries;
}

function hasChangedInLua({ table, entries, metatable }: Twin): boolean {
  let i = 0;
  for (let at = table.advance(0); at !== 0; at = table.advance(at), i += 2) {
    if (table.keyAt(at) !== entries[i] || !Object.is(table.valueAt(at), entries[i + 1])) {
      return true;
    }
  }
  return i !== entries.length || table.metatable !== metatable;
}

export class Twins {
  readonly byId = new Map<number, Twin>();
  /** How many entries have been looked at, in all. */
  work = 0;

  constructor(private readonly stack: CStack, private readonly converter: Converter) {}

  /** `at` is the C table's place on `stack`. */
  add(stack: CStack, at: number, id: number, table: LuaTable, unread: "lua" | "c"): void {
    const image = new TableImage(stack.api.lua_topointer(stack.thread, at), stack.liblua.release);
    this.byId.set(id, { id, table, image, entries: [], metatable: undefined, unread });
  }

  remove(id: number): void {
    this.byId.get(id)?.image.release();
    this.byId.delete(id);
  }

  /** Copies Lua's changes to C. The loop also reaches the twins that it adds, however deep. */
  send(): void {
    for (const twin of this.byId.values()) {
      this.work += COST_OF_A_TABLE + twin.image.size;
      if (twin.unread === "lua" || hasChangedInLua(twin)) this.write(twin);
    }
  }

  /** Copies C's changes to Lua. */
  receive(): void {
    let withMetatable: Twin[] | undefined;
    for (const twin of this.byId.values()) {
      if (twin.unread !== "c" && !twin.image.hasChanged()) continue;
      if (this.read(twin)) (withMetatable ??= []).push(twin);
    }
    // `__mode` and `__gc` count at the moment that a metatable is set, so it must be filled first.
    for (const twin of withMetatable ?? []) this.adoptMetatable(twin);
  }

  /** Pushes the pins and then the C table, and gives the place of the latter. */
  private open({ id }: Twin): number {
    const { stack } = this;
    stack.makeRoom();
    stack.fetch(Slot.PINS);
    stack.fetch(id);
    return stack.top;
  }

  private pin(value: Value, at: number, pins: number): void {
    if (typeof value !== "string") return;
    const { api, thread } = this.stack;
    api.lua_pushvalue(thread, at);
    api.lua_pushboolean(thread, 1);
    api.lua_rawset(thread, pins);
  }

  private write(twin: Twin): void {
    const { stack, converter } = this;
    const { table, entries: before } = twin;
    const at = this.open(twin);
    const set = (key: Value, value: Value): void => {
      converter.push(stack, key);
      converter.push(stack, value);
      this.pin(key, at + 1, at - 1);
      this.pin(value, at + 2, at - 1);
      stack.api.lua_rawset(stack.thread, at);
    };
    // Only the differences are written, since C may be in the middle of a traversal.
    const now = entriesOf(table);
    for (let i = 0; i < before.length; i += 2) {
      if (before[i] !== now[i] && table.get(before[i]) === undefined) set(before[i], undefined);
    }
    for (let i = 0; i < now.length; i += 2) {
      if (before[i] !== now[i] || !Object.is(before[i + 1], now[i + 1])) set(now[i], now[i + 1]);
    }
    if (table.metatable !== twin.metatable) {
      converter.push(stack, table.metatable);
      if (table.metatable?.get("__gc") === undefined) stack.api.lua_setmetatable(stack.thread, at);
      else stack.applyGlue("setMetatable", 2);
    }
    stack.cut(at - 2);
    twin.metatable = table.metatable;
    this.settle(twin, now);
  }

  /** Gives whether the table has another metatable in C, which is then in `twin.metatable`. */
  private read(twin: Twin): boolean {
    const { stack, converter } = this;
    const { api, thread } = stack;
    const { table, entries: before } = twin;
    const at = this.open(twin);
    for (let i = 0; i < before.length; i += 2) {
      converter.push(stack, before[i]);
      api.lua_rawget(thread, at);
      if (api.lua_type(thread, -1) === CType.NIL) table.set(before[i], undefined);
      stack.cut(at);
    }
    for (api.lua_pushnil(thread); api.lua_next(thread, at) !== 0; stack.cut(at + 1)) {
      const key = converter.pull(stack, at + 1);
      const value = converter.pull(stack, at + 2);
      this.pin(key, at + 1, at - 1);
      this.pin(value, at + 2, at - 1);
      table.set(key, value);
    }
    const metatable = api.lua_getmetatable(thread, at) ? converter.pull(stack, at + 1) : undefined;
    stack.cut(at - 2);
    twin.metatable = metatable instanceof LuaTable ? metatable : undefined;
    this.settle(twin, entriesOf(table));
    return twin.metatable !== table.metatable;
  }

  private adoptMetatable({ id, table, metatable }: Twin): void {
    table.setMetatable(metatable);
    if (metatable?.get("__gc") !== undefined) this.converter.keepForLua(this.stack, id);
  }

  private settle(twin: Twin, entries: Value[]): void {
    twin.entries = entries;
    twin.unread = undefined;
    twin.image.update();
  }
}
