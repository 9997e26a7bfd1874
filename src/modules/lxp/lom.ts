/** `lxp.lom`: a document as nested tables. */
import {
  call,
  checkTable,
  first,
  isTruthy,
  LuaTable,
  optString,
  type Results,
  runtimeError,
  tableOf,
  typeName,
  Userdata,
  type Value,
} from "../../lua/mod.ts";
import { invoke, itemsOf, option, textOf } from "../shared/objects.ts";
import { XmlParser } from "./parser.ts";

function* chunksOf(source: Value): Generator<Value> {
  if (typeof source === "string") yield source;
  else if (source instanceof LuaTable) yield* itemsOf(source);
  else if (source instanceof Userdata) yield first(invoke(source, "read", "*a"));
  else if (typeof source === "function") {
    for (let chunk; (chunk = first(call(source))) !== undefined;) yield chunk;
  } else {
    const expected = "expected a string, a table, a function or a file";
    throw runtimeError(`Bad argument #1 to parse: ${expected}, but got ${typeName(source)}`);
  }
}

function parse(source: Value, options: Value): Results {
  if (isTruthy(option(options, "threat"))) {
    throw runtimeError(
      "lxp.threat is not supported in Moongate: see docs/modules.md for its limits",
    );
  }
  const open = [new LuaTable()];
  const parser = new XmlParser((event, [value, attr]) => {
    const parent = open.at(-1)!;
    if (event === "StartElement") {
      open.push(tableOf({ tag: value, attr }));
      parent.push(open.at(-1));
    } else if (event === "EndElement") open.pop();
    else if (event === "CharacterData") {
      const last = parent.get(parent.length());
      if (typeof last === "string") parent.set(parent.length(), last + (value as string));
      else parent.push(value);
    }
  }, optString(option(options, "separator"), 2)?.[0] ?? "");
  for (const chunk of chunksOf(source)) {
    parser.parse(textOf(chunk, "a piece of the document"));
    if (parser.failure !== undefined) break;
  }
  parser.parse(undefined);
  const { failure, input } = parser;
  return failure === undefined ? open[0]!.get(1) : [undefined, failure.message, ...input.position];
}

function childrenOf(element: LuaTable): LuaTable[] {
  return itemsOf(element).filter((child) => child instanceof LuaTable);
}

function findElement(root: Value, tag: Value): Value {
  const waiting = [checkTable(root, 1)];
  for (let element; (element = waiting.pop()) !== undefined;) {
    if (element.get("tag") === tag) return element;
    for (const child of childrenOf(element).reverse()) waiting.push(child);
  }
  return undefined;
}

function listChildren(element: Value, tag: Value): Value {
  const children = childrenOf(checkTable(element, 1)).values()
    .filter((child) => tag === undefined || child.get("tag") === tag);
  return () => children.next().value;
}

export function openLom(): LuaTable {
  return tableOf({ parse, find_elem: findElement, list_children: listChildren });
}
