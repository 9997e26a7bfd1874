/** The two iterators that compiled `for` loops recognise, and run without calling them. */
import { checkInteger, checkTable } from "../arguments.ts";
import { LuaError } from "../errors.ts";
import { LuaTable } from "../table.ts";
import { NONE, type Results, type Value } from "../values.ts";
import { metamethod } from "./metatables.ts";

export const enum Walk {
  Calls,
  Sequence,
  Entries,
}

export function next(subject: Value, key: Value): Results {
  const table = checkTable(subject, 1);
  const previous = table.cursorOf(key);
  if (previous === undefined) throw new LuaError("invalid key to 'next'");
  const cursor = table.advance(previous);
  return cursor === 0 ? undefined : [table.keyAt(cursor), table.valueAt(cursor)];
}

/** The iterator that `ipairs` returns. */
export function nextInSequence(subject: Value, previous: Value): Results {
  const key = checkInteger(previous, 2) + 1;
  const value = checkTable(subject, 1).get(key);
  return value === undefined ? NONE : [key, value];
}

export function walkOf(iterator: Value, state: Value, control: Value): Walk {
  if (!(state instanceof LuaTable)) return Walk.Calls;
  if (iterator === nextInSequence && control === 0) return Walk.Sequence;
  return iterator === next && control === undefined ? Walk.Entries : Walk.Calls;
}

/** Lua 5.0's `for k, v in t do`. */
export function walksItself(iterator: Value): boolean {
  return iterator instanceof LuaTable && metamethod(iterator, "__call") === undefined;
}
