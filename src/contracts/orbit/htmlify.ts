/** `orbit.htmlify`: functions in which every unknown global name makes an HTML tag. */
import {
  checkString,
  checkTable,
  getfenv,
  index,
  isTruthy,
  type LuaFunction,
  LuaTable,
  NONE,
  type Results,
  runtimeError,
  setfenv,
  tableOf,
  tostring,
  typeName,
  type Value,
} from "../../lua/mod.ts";
import { textOf, truthy } from "../../modules/shared/objects.ts";
import { matchWhole } from "./patterns.ts";

function contentOf(children: LuaTable): string {
  let html = "";
  for (let i = 1, child; (child = children.get(i)) !== undefined; i++) {
    html += child instanceof LuaTable ? contentOf(child) : textOf(child, "the content of a tag");
  }
  return html;
}

function attributesOf(fields: LuaTable): string {
  let html = "";
  fields.forEach((name, value) => {
    if (typeof name === "string") html += ` ${name}="${tostring(value)}"`;
  });
  return html || " ";
}

/** `opening` is the tag's name, with its class if it has one. */
function element(name: string, opening: string, data: Value): string {
  if (typeof data === "string") return `<${opening}>${data}</${name}>`;
  if (data instanceof LuaTable) {
    return `<${opening}${attributesOf(data)}>${contentOf(data)}</${name}>`;
  }
  if (!isTruthy(data)) return `<${opening}/>`;
  throw runtimeError(`the tag '${name}' takes a string, a table or nothing, got ${typeName(data)}`);
}

function tagFor(name: string): LuaTable {
  return new LuaTable().setMetatable(tableOf({
    __call: (_tag, data) => element(name, name, data),
    __index: (_tag, style) => (data) =>
      element(name, `${name} class="${textOf(style, "a class")}"`, data),
  }));
}

const H: LuaFunction = (name) => tagFor(checkString(name, 1));

function htmlifyFunction(view: LuaFunction): void {
  const outer = getfenv(view);
  const environment = tableOf({ H });
  environment.metatable = tableOf({
    __index(_environment, name) {
      const value = truthy(index(outer, name));
      if (value !== undefined) return value;
      const tag = tagFor(textOf(name, "the name of a tag"));
      environment.set(name, tag);
      return tag;
    },
  });
  setfenv(view, environment);
}

/** Takes an application and patterns for the names of its functions, or functions themselves. */
export function htmlify(...targets: Value[]): Results {
  for (const [position, target] of targets.entries()) {
    if (typeof target === "function") htmlifyFunction(target);
    else if (position > 0) {
      const pattern = checkString(target, position + 1);
      for (const [name, view] of checkTable(targets[0], 1).entries()) {
        const isView = typeof name === "string" && typeof view === "function" && view.closure;
        if (isView && matchWhole(name, pattern).length > 0) htmlifyFunction(view);
      }
    }
  }
  return NONE;
}
