/** lyaml 6.2: YAML 1.1 to and from Lua tables. */
import {
  call,
  checkString,
  checkTable,
  decodeUtf8,
  first,
  isTruthy,
  listOf,
  type LuaFunction,
  LuaTable,
  metamethod,
  optTable,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import type { Openers } from "../on_demand.ts";
import { itemsOf, option, textOf } from "../shared/objects.ts";
import { Dumper, isNull } from "./dump.ts";
import { loadDocuments } from "./load.ts";
import { EXPLICIT, IMPLICIT, nullOf, type Reader, readPlain } from "./scalars.ts";

function load(text: Value, given: Value): Value {
  const options = given === true ? tableOf({ all: true }) : given;
  const documents = loadDocuments(checkString(text, 1), {
    explicit: option(options, "explicit_scalar"),
    implicit: option(options, "implicit_scalar"),
  });
  return isTruthy(option(options, "all")) ? listOf(documents) : documents[0];
}

/** Older programs give the table of anchors in place of the options. */
function dump(documents: Value, given: Value): string {
  const options = optTable(given, 2);
  const implicit = option(options, "implicit_scalar");
  const named = option(options, "anchors") ?? (implicit === undefined ? options : undefined);
  const anchors = new Map<Value, string>();
  for (const [name, value] of optTable(named, 2)?.entries() ?? []) {
    anchors.set(value, decodeUtf8(textOf(name, "an anchor's name")));
  }
  const read: Reader = implicit === undefined ? readPlain : (text) => first(call(implicit, text));
  const dumper = new Dumper(anchors, read);
  return itemsOf(checkTable(documents, 1)).map((document) => dumper.document(document)).join("");
}

function tableOfReaders(readers: Readonly<Record<string, Reader>>): LuaTable {
  const table = new LuaTable();
  for (const [name, read] of Object.entries(readers)) {
    table.setField(name, (text) => read(checkString(text, 1)));
  }
  return table;
}

function iscallable(value: Value): Value {
  const callee = typeof value === "function" ? value : metamethod(value, "__call");
  return typeof callee === "function" ? callee : undefined;
}

function anyof(functions: Value): LuaFunction {
  return (...args) => {
    for (const each of itemsOf(checkTable(functions, 1)).filter(iscallable)) {
      const result = first(call(each, ...args));
      if (result !== undefined) return result;
    }
  };
}

export default {
  "lyaml": () => tableOf({ _VERSION: "6.2.8", dump, load, null: nullOf() }),
  "lyaml.explicit": () => tableOfReaders(EXPLICIT),
  "lyaml.implicit": () => tableOfReaders(IMPLICIT),
  "lyaml.functional": () =>
    tableOf({ NULL: nullOf(), anyof, id: (...args) => args, iscallable, isnull: isNull }),
} satisfies Openers;
