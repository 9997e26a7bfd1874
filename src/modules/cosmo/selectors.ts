/** The functions that Cosmo offers for use inside templates. */
import {
  checkFunction,
  checkTable,
  index,
  isTruthy,
  type LuaFunction,
  LuaTable,
  NONE,
  runtimeError,
  type Steps,
  tableOf,
  type Value,
  withResumable,
} from "../../lua/mod.ts";
import { itemsOf, option, tableIn, textOf } from "../shared/objects.ts";
import { yieldsOf } from "./render.ts";

/** A selector that yields the items for its blocks. Without a block it can only return. */
export function blockSelector(steps: (...args: Value[]) => Steps): LuaFunction {
  return withResumable((...args) => {
    const { done, value } = steps(...args).next();
    if (!done) throw runtimeError("this selector needs a block");
    return value;
  }, steps);
}

function cond(condition: Value, item: Value): LuaFunction {
  return blockSelector(function* (): Steps {
    if (isTruthy(condition)) yield item;
    return NONE;
  });
}

function* separated(list: Value, separator: Value = ", "): Steps {
  for (const [position, item] of itemsOf(tableIn(list, "the list to join")).entries()) {
    if (position > 0) yield [separator, true];
    yield item instanceof LuaTable ? item : tableOf({ it: item });
  }
  return NONE;
}

function* cfor(parameters: Value): Steps {
  const [name, source, argument] = checkTable(parameters, 1).toArray(1, 3);
  const named = (item: Value, i?: number): LuaTable => {
    const names = tableOf({ i });
    names.set(name, item);
    return names;
  };
  if (source instanceof LuaTable) {
    for (const [position, item] of itemsOf(source).entries()) yield named(item, position + 1);
  } else {
    for (const [item, isLiteral] of yieldsOf(checkFunction(source, 1), argument)) {
      yield isLiteral ? [item, true] : named(item);
    }
  }
  return NONE;
}

function* map(parameters: Value, hasBlock: Value): Steps {
  const items = itemsOf(checkTable(parameters, 1));
  if (!isTruthy(hasBlock)) return items.map((item) => textOf(item, "an item to join")).join("");
  for (const item of items) yield item;
  return NONE;
}

function* cif(parameters: Value): Steps {
  const item = checkTable(parameters, 1);
  item.setField("_template", isTruthy(item.get(1)) ? 1 : 2);
  yield item;
  return NONE;
}

export const SELECTORS: Readonly<Record<string, LuaFunction>> = {
  cond,
  c: (condition) => (item) => cond(condition, item),
  map: blockSelector(map),
  inject: blockSelector(function* (item): Steps {
    yield item;
    return NONE;
  }),
  cif: blockSelector(cif),
  cfor: blockSelector(cfor),
  concat: blockSelector((parameters) => separated(index(parameters, 1), option(parameters, 2))),
  make_concat: (list) => blockSelector((parameters) => separated(list, option(parameters, 1))),
};
