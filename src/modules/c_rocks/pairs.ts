/** The objects that both sides know. Each has an id, by which either side finds its own half. */
import type { LuaFunction, LuaTable, Userdata, Value } from "../../lua/mod.ts";
import type { CStack } from "./c_stack.ts";
import { FIRST_ID, Slot } from "./glue.ts";

export type LuaObject = Extract<Value, LuaTable | LuaFunction | Userdata | { type: "thread" }>;

export class Pairs {
  /** Lua's half, by id. */
  readonly objects = new Map<number, LuaObject>();
  readonly ids = new Map<Value, number>();
  /**
   * The ids of C's own objects, such as its userdata, which last as long as Lua uses them. Any other
   * pair lasts as long as C uses it, since Lua's half is complete by itself.
   */
  readonly ownedByLua = new Set<number>();
  private readonly freeIds: number[] = [];
  private nextId = FIRST_ID;

  /** Pairs `object` with the C value at `at`. */
  add(stack: CStack, at: number, object: LuaObject): number {
    const id = this.freeIds.pop() ?? this.nextId++;
    stack.store(id, at);
    this.set(id, object);
    return id;
  }

  set(id: number, object: LuaObject): void {
    this.objects.set(id, object);
    this.ids.set(object, id);
  }

  giveToLua(stack: CStack, id: number): void {
    this.ownedByLua.add(id);
    stack.fetch(Slot.OWNED_BY_LUA);
    stack.pushId(id);
    stack.api.lua_pushboolean(stack.thread, 1);
    stack.api.lua_rawset(stack.thread, -3);
    stack.cut(-2);
  }

  /** For an id that C has already given up. */
  remove(id: number): void {
    this.ids.delete(this.objects.get(id));
    this.objects.delete(id);
    this.ownedByLua.delete(id);
    this.freeIds.push(id);
  }
}
