/** The iterators that compiled `for` loops recognise, and run without calling them. */
import { checkInteger, checkInteger64, checkTable } from "../../arguments.ts";
import { LuaError } from "../../errors.ts";
import { switches } from "../../state.ts";
import { orderOf } from "../../values/key_order/mod.ts";
import { LuaTable } from "../../values/table.ts";
import { NONE, type Results, type Value } from "../../values/values.ts";
import { onNumbers } from "../operators/integers.ts";
import { Op } from "../prototype.ts";
import { index } from "./indexing.ts";
import { metamethod } from "./metatables.ts";

export const enum Walk {
  Calls,
  Sequence,
  Entries,
}

export function next(subject: Value, key: Value): Results {
  const table = checkTable(subject, 1);
  const order = switches.hasOrderOfC ? orderOf(table) : undefined;
  const previous = order === undefined ? table.cursorOf(key) : order.cursorOf(table, key);
  if (previous === undefined) throw new LuaError("invalid key to 'next'");
  if (order !== undefined) {
    const cursor = order.advance(table, previous);
    return cursor === 0 ? undefined : [order.keyAt(cursor), order.valueAt(table, cursor)];
  }
  const cursor = table.advance(previous);
  return cursor === 0 ? undefined : [table.keyAt(cursor), table.valueAt(cursor)];
}

/** The iterator that `ipairs` returns. */
export function nextInSequence(subject: Value, previous: Value): Results {
  const key = checkInteger(previous, 2) + 1;
  const value = checkTable(subject, 1).get(key);
  return value === undefined ? NONE : [key, value];
}

/** The iterator that `ipairs` returns from 5.3 on. */
export function nextByIndex(subject: Value, previous: Value): Results {
  const key = onNumbers(Op.ADD, checkInteger64(previous, 2), 1);
  const value = index(subject, key);
  return value === undefined ? undefined : [key, value];
}

/** What `ipairs` finds from 5.3 on, at a key that the table itself lacks. */
export function inheritedItem(table: LuaTable, key: number, pc: number): Value {
  return table.metatable === undefined ? undefined : index(table, key, pc);
}

export function walkOf(iterator: Value, state: Value, control: Value): Walk {
  if (!(state instanceof LuaTable)) return Walk.Calls;
  if ((iterator === nextInSequence || iterator === nextByIndex) && control === 0) {
    return Walk.Sequence;
  }
  return iterator === next && control === undefined ? Walk.Entries : Walk.Calls;
}

/** Lua 5.0's `for k, v in t do`. */
export function walksItself(iterator: Value): boolean {
  return iterator instanceof LuaTable && metamethod(iterator, "__call") === undefined;
}
