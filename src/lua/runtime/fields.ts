/** Table access as compiled code does it: short paths that V8 inlines, before the general ones. */
import { noteAssignment } from "../key_order/mod.ts";
import { currentState } from "../state.ts";
import { LuaTable, UNALLOCATED } from "../table.ts";
import type { Value } from "../values.ts";
import { index, indexHandler, newIndexHandler, setIndex } from "./indexing.ts";
import { NOT_FROM_LUA } from "./operand_errors.ts";
import { ABSENT, Shape } from "./shape.ts";

const NO_SHAPE = new Shape(false);

/** One place in a program that uses a field by name, and where it last found that field. */
export class FieldSite {
  shape = NO_SHAPE;
  slot = 0;
  /** A shape known not to have the field, and its size then: an unshared one can grow. */
  lacking = NO_SHAPE;
  lackingSize = 0;
  /** For a write: what adding the field turns `lacking` into. For a read: the class's shape. */
  other = NO_SHAPE;
  otherSlot = 0;

  constructor(readonly key: string, readonly pc: number) {}
}

/** Only tables have a shape, and this is quicker than `instanceof`. */
function hasShape(value: Value, shape: Shape): value is LuaTable {
  return typeof value === "object" && (value as LuaTable).shape === shape;
}

export function getField(object: Value, site: FieldSite): Value {
  if (hasShape(object, site.shape)) {
    const value = object.values[site.slot];
    if (value !== undefined) return value;
  }
  return findField(object, site);
}

/** Lua's `object.name` for a hot spot in TypeScript, with the cache that compiled code has. */
export function fieldReader(name: string): (object: Value) => Value {
  const site = new FieldSite(name, NOT_FROM_LUA);
  return (object) => getField(object, site);
}

/** `getField` for `object:name()`, where the field is usually in the class. */
export function getMethod(object: Value, site: FieldSite): Value {
  let owner: Value;
  if (typeof object === "string") owner = indexHandler(currentState().stringMetatable);
  else if (hasShape(object, site.lacking) && site.lacking.size === site.lackingSize) {
    owner = indexHandler(object.metatable);
  }
  if (hasShape(owner, site.other)) {
    const value = owner.values[site.otherSlot];
    if (value !== undefined) return value;
  }
  return getField(object, site);
}

function findField(object: Value, site: FieldSite): Value {
  let metatable: LuaTable | undefined;
  if (object instanceof LuaTable) {
    const shape = object.shape;
    if (shape !== site.lacking || shape.size !== site.lackingSize) {
      const slot = shape.slotOf(site.key);
      if (slot !== ABSENT) {
        site.shape = shape;
        site.slot = slot;
        const value = object.values[slot];
        if (value !== undefined) return value;
      } else if (shape.weak === undefined) {
        site.lacking = shape;
        site.lackingSize = shape.size;
      } else return index(object, site.key, site.pc);
    }
    metatable = object.metatable;
    if (metatable === undefined) return undefined;
  } else if (typeof object === "string") metatable = currentState().stringMetatable;

  const owner = indexHandler(metatable);
  if (!(owner instanceof LuaTable)) return index(object, site.key, site.pc);
  if (owner.shape !== site.other) {
    const slot = owner.shape.slotOf(site.key);
    if (slot === ABSENT) return index(owner, site.key, site.pc);
    site.other = owner.shape;
    site.otherSlot = slot;
  }
  return owner.values[site.otherSlot] ?? index(owner, site.key, site.pc);
}

export function setField(object: Value, site: FieldSite, value: Value): void {
  if (
    hasShape(object, site.shape) &&
    (object.metatable === undefined || object.values[site.slot] !== undefined)
  ) object.values[site.slot] = value;
  else placeField(object, site, value);
}

function placeField(object: Value, site: FieldSite, value: Value): void {
  if (!(object instanceof LuaTable)) return setIndex(object, site.key, value, site.pc);
  const shape = object.shape;
  const slot = shape === site.lacking ? ABSENT : shape.slotOf(site.key);
  if (slot !== ABSENT) {
    site.shape = shape;
    site.slot = slot;
  }
  const isNew = slot === ABSENT || object.values[slot] === undefined;
  if (isNew && newIndexHandler(object.metatable) !== undefined) {
    setIndex(object, site.key, value, site.pc);
  } else if (slot !== ABSENT) object.values[slot] = value;
  else if (shape === site.lacking && value !== undefined) {
    object.shape = site.other;
    if (object.values === UNALLOCATED) object.values = [value];
    else object.values.push(value);
  } else {
    object.setField(site.key, value);
    if (object.shape !== shape && object.shape.shared) {
      site.lacking = shape;
      site.other = object.shape;
    }
  }
}

export function getKeyed(object: Value, key: Value, pc: number): Value {
  if (object instanceof LuaTable) {
    const value = object.get(key);
    if (value !== undefined || object.metatable === undefined) return value;
  }
  return index(object, key, pc);
}

export function setKeyed(object: Value, key: Value, value: Value, pc: number): void {
  if (
    object instanceof LuaTable && object.metatable === undefined && key !== undefined && key === key
  ) {
    object.store(key, value);
  } else setIndex(object, key, value, pc);
}

/** `setField` in Lua 5.1, where the order of keys depends on each one that comes or goes. */
export function setFieldInOrder(object: Value, site: FieldSite, value: Value): void {
  if (object instanceof LuaTable) {
    const isPresent = object.shape === site.shape && object.values[site.slot] !== undefined;
    const isStored = newIndexHandler(object.metatable) === undefined ||
      object.get(site.key) !== undefined;
    if (!(isPresent && value !== undefined) && isStored) noteAssignment(object, site.key, value);
  }
  setField(object, site, value);
}

export function setKeyedInOrder(object: Value, key: Value, value: Value, pc: number): void {
  if (object instanceof LuaTable && object.metatable === undefined) {
    noteAssignment(object, key, value);
    setKeyed(object, key, value, pc);
  } else setIndex(object, key, value, pc);
}
