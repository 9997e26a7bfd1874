/** Table access as compiled code does it: short paths that V8 inlines, before the general ones. */
import { currentState } from "../../state.ts";
import { noteAssignment, noteNewKey } from "../../values/key_order/mod.ts";
import { ABSENT, KnownKey, Shape } from "../../values/shape.ts";
import { LuaTable } from "../../values/table.ts";
import type { Value } from "../../values/values.ts";
import { NOT_FROM_LUA } from "../operators/operand_errors.ts";
import { index, indexHandler, newIndexHandler, setIndex } from "./indexing.ts";

const NO_SHAPE = new Shape(false);
/** A longer chain of classes is left to `index`, which can tell a loop. */
const MAX_CLASSES = 8;

/** One place in a program that uses a field by name, and where it last found that field. */
export class FieldSite extends KnownKey {
  shape = NO_SHAPE;
  slot = 0;
  /** A shape known not to have the field, and its size then: an unshared one can grow. */
  lacking = NO_SHAPE;
  lackingSize = 0;
  /** A shared shape that does not have it, and so never will. */
  instance = NO_SHAPE;
  /** For a write: what adding the field turns `lacking` into. For a read: the class's shape. */
  other = NO_SHAPE;
  otherSlot = 0;

  constructor(key: string, readonly pc: number) {
    super(key);
  }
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

/** `getField` for `object:name()`, which is usually found in the table's class. */
export function getMethod(object: Value, site: FieldSite): Value {
  if (hasShape(object, site.instance)) {
    const owner = object.metatable?.indexer;
    const method = hasShape(owner, site.other) ? owner.values[site.otherSlot] : undefined;
    if (method !== undefined) return method;
  }
  return findMethod(object, site);
}

/** The rest of `getMethod`. */
export function findMethod(object: Value, site: FieldSite): Value {
  if (typeof object === "string") {
    const owner = indexHandler(currentState().stringMetatable);
    const method = hasShape(owner, site.other) ? owner.values[site.otherSlot] : undefined;
    if (method !== undefined) return method;
  }
  return getField(object, site);
}

/** The rest of `getField`, whose first part compiled code has in place where speed matters. */
export function findField(object: Value, site: FieldSite): Value {
  let metatable: LuaTable | undefined;
  if (object instanceof LuaTable) {
    const shape = object.shape;
    if (shape !== site.lacking || shape.size !== site.lackingSize) {
      const slot = shape === site.shape ? site.slot : site.slotIn(shape);
      if (slot !== ABSENT) {
        site.shape = shape;
        site.slot = slot;
        const value = object.values[slot];
        if (value !== undefined) return value;
      } else if (shape.weak === undefined) {
        site.lacking = shape;
        site.lackingSize = shape.size;
        if (shape.shared) site.instance = shape;
      } else return index(object, site.key, site.pc);
    }
    metatable = object.metatable;
    if (metatable === undefined) return undefined;
  } else if (typeof object === "string") metatable = currentState().stringMetatable;

  let owner = indexHandler(metatable);
  for (let step = 0; step < MAX_CLASSES && owner instanceof LuaTable; step++) {
    const { shape } = owner;
    const slot = shape === site.other ? site.otherSlot : site.slotIn(shape);
    if (slot !== ABSENT && step === 0) {
      site.other = shape;
      site.otherSlot = slot;
    }
    const value = slot === ABSENT ? shape.weak?.get(site.key) : owner.values[slot];
    if (value !== undefined) return value;
    owner = indexHandler(owner.metatable);
    if (owner === undefined) return undefined;
  }
  return index(object, site.key, site.pc);
}

export function setField(object: Value, site: FieldSite, value: Value): void {
  if (
    hasShape(object, site.shape) &&
    (object.metatable === undefined || object.values[site.slot] !== undefined)
  ) object.values[site.slot] = value;
  else placeField(object, site, value);
}

export function placeField(object: Value, site: FieldSite, value: Value): void {
  if (!(object instanceof LuaTable)) return setIndex(object, site.key, value, site.pc);
  const shape = object.shape;
  let slot = site.slot;
  if (shape !== site.shape) slot = shape === site.lacking ? ABSENT : site.slotIn(shape);
  if (slot !== ABSENT && slot === shape.indexSlot) object.indexer = undefined;
  else if (slot !== ABSENT) {
    site.shape = shape;
    site.slot = slot;
  }
  const isNew = slot === ABSENT || object.values[slot] === undefined;
  if (isNew && newIndexHandler(object.metatable) !== undefined) {
    setIndex(object, site.key, value, site.pc);
  } else if (slot !== ABSENT) object.values[slot] = value;
  else if (shape === site.lacking && value !== undefined) object.addField(site.other, value);
  else {
    object.storeField(site.key, value);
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
    const { shape } = object;
    let { slot } = site;
    if (shape !== site.shape) slot = shape === site.lacking ? ABSENT : site.slotIn(shape);
    const wasLive = slot !== ABSENT && object.values[slot] !== undefined;
    if (wasLive ? value === undefined : newIndexHandler(object.metatable) === undefined) {
      (slot === ABSENT ? noteNewKey : noteAssignment)(object, site.key, value);
    }
  }
  setField(object, site, value);
}

export function setKeyedInOrder(object: Value, key: Value, value: Value, pc: number): void {
  if (object instanceof LuaTable && object.metatable === undefined) {
    noteAssignment(object, key, value);
    setKeyed(object, key, value, pc);
  } else setIndex(object, key, value, pc);
}
