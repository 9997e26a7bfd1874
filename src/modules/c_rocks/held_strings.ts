/**
 * C may keep a pointer into a string that its Lua half keeps alive, as lyaml's parser does. But C has
 * only a copy. So a C object holds the strings that it was made with, and those last given to it.
 */
import { Userdata, type Value } from "../../lua/mod.ts";
import type { CStack } from "./c_stack.ts";
import type { Values } from "./values.ts";

const MAX_HELD_STRINGS = 8;

/** The strings of one call. They lie on the stack below it, since a call uses up its arguments. */
export class HeldStrings {
  readonly count: number = 0;
  private readonly base: number;
  private readonly ownedBefore: number;

  constructor(
    private readonly stack: CStack,
    private readonly values: Values,
    private readonly args: readonly Value[],
  ) {
    this.base = stack.top;
    this.ownedBefore = values.pairs.ownedByLua.size;
    stack.makeRoom(MAX_HELD_STRINGS);
    for (const value of args) {
      if (typeof value !== "string" || this.count === MAX_HELD_STRINGS) continue;
      values.push(stack, value);
      this.count++;
    }
  }

  pushArguments(): void {
    const { stack, base } = this;
    let reused = 0;
    for (const value of this.args) {
      if (typeof value !== "string" || reused === this.count) this.values.push(stack, value);
      else stack.api.lua_pushvalue(stack.thread, base + ++reused);
    }
  }

  /** After the call, whose first result is `result`. */
  giveToOwners(result: Value): void {
    if (this.count === 0) return;
    if (this.args[0] instanceof Userdata) this.give(this.args[0], -1);
    if (this.values.pairs.ownedByLua.size !== this.ownedBefore) this.give(result, 1);
  }

  /** An object has two lists, under its id and under the negative of that. */
  private give(owner: Value, sign: 1 | -1): void {
    const { stack, base, count, values: { pairs } } = this;
    const id = pairs.ids.get(owner);
    if (id === undefined || !pairs.ownedByLua.has(id)) return;
    stack.makeRoom(count);
    stack.pushId(sign * id);
    for (let at = base + 1; at <= base + count; at++) stack.api.lua_pushvalue(stack.thread, at);
    stack.applyGlue("hold", count + 1);
    stack.cut(-2);
  }
}
