/** Cosmo, the template engine of Orbit's pages. */
import {
  type Builtins,
  index,
  type LuaFunction,
  optString,
  requireModule,
  runtimeError,
  tableOf,
  toText,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import { option } from "../shared/objects.ts";
import type { Delimiters } from "./expressions.ts";
import { fillTemplate, templateFunction } from "./render.ts";
import { SELECTORS } from "./selectors.ts";
import { PARENTHESES, type Template, templateFor } from "./template.ts";

const GRAMMAR = new UserdataKind<Delimiters>("cosmo grammar", () => ({}));

function parse(source: string, name: Value, options: Value): Template {
  const parser = option(options, "parser");
  const delimiters = parser === undefined ? PARENTHESES : GRAMMAR.test(parser);
  if (delimiters === undefined) {
    throw runtimeError("the option 'parser' must be a result of cosmo.grammar.new");
  }
  return templateFor(source, toText(name), delimiters);
}

const compile: LuaFunction = (source, name, options) =>
  templateFunction(parse(optString(source, 1) ?? "", name, options));

const fill: LuaFunction = (given, environment, options) => {
  const source = optString(given, 1) ?? "";
  // A block that is passed on whole still has its brackets.
  const bracket = /^\[=*\[/.exec(source)?.[0].length ?? 0;
  const inner = source.slice(bracket, source.length - bracket);
  return fillTemplate(parse(inner, option(options, "chunkname"), options), environment, options);
};

const newGrammar: LuaFunction = (open, close) =>
  GRAMMAR.create({ open: optString(open, 1) ?? "(", close: optString(close, 2) ?? ")" });

export const COSMO_MODULES: Builtins = {
  "cosmo": {
    load: () =>
      tableOf({
        ...SELECTORS,
        compile,
        f: compile,
        fill,
        yield: index(requireModule("coroutine"), "yield"),
        grammar: requireModule("cosmo.grammar"),
      }),
  },
  "cosmo.fill": { load: () => tableOf({ fill }), setsGlobal: false },
  "cosmo.grammar": {
    load: () => tableOf({ new: newGrammar, default: GRAMMAR.create(PARENTHESES) }),
  },
};
