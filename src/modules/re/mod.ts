/** `re`: LPeg through a notation like that of regular expressions. */
import {
  type Builtins,
  checkString,
  type LuaTable,
  NONE,
  requireModule,
  tableOf,
  toList,
  type Value,
} from "../../lua/mod.ts";
import { BoundedCache } from "../../system/bounded_cache.ts";
import { ANY_BYTE, captured, choice, reference, repetition, sequence } from "../lpeg/build.ts";
import { grammar } from "../lpeg/grammar.ts";
import { matchFrom, type Pattern, patternOf, PATTERNS, replaced, wrap } from "../lpeg/pattern.ts";
import { parseExpression } from "./syntax.ts";
import type { Tree } from "../lpeg/tree.ts";

/** A state may live long, and make new patterns all the time. */
const MAX_CACHED = 256;

function cached<T>(make: (key: Value) => T): (key: Value) => T {
  const cache = new BoundedCache<Value, T>(MAX_CACHED);
  return (key) => cache.get(key) ?? cache.set(key, make(key));
}

function treeOf(expression: Value): Tree {
  return PATTERNS.test(expression)?.tree ?? parseExpression(checkString(expression, 2), undefined);
}

/** Gives the positions around the first match, wherever that is. */
function searchFor(tree: Tree): Pattern {
  const position = captured({ kind: "position" });
  const here = sequence(sequence(position, replaced(tree, 0)), position);
  return patternOf(grammar(new Map([[1, choice(here, sequence(ANY_BYTE, reference(1)))]]), 1));
}

function replaceAll(tree: Tree, replacement: Value): Pattern {
  const step = choice(replaced(tree, replacement), ANY_BYTE);
  return patternOf(captured({ kind: "substitution" }, repetition(step, 0)));
}

function openRe(): LuaTable {
  // Loading `lpeg` gives patterns their methods.
  requireModule("lpeg");
  const matcher = cached((expression) => patternOf(treeOf(expression)));
  const finder = cached((expression) => searchFor(treeOf(expression)));
  const replacer = cached((expression) => {
    const tree = treeOf(expression);
    return cached((replacement) => replaceAll(tree, replacement));
  });
  return tableOf({
    compile: (expression, definitions) =>
      PATTERNS.test(expression)
        ? expression
        : wrap(parseExpression(checkString(expression, 1), definitions)),
    match: (subject, expression, init) =>
      matchFrom(matcher(expression), checkString(subject, 1), init),
    find(subject, expression, init) {
      const found = matchFrom(finder(expression), checkString(subject, 1), init);
      const [start, after] = toList(found);
      return start === undefined ? undefined : [start, after as number - 1];
    },
    gsub: (subject, expression, replacement) =>
      matchFrom(replacer(expression)(replacement), checkString(subject, 1), undefined),
    // The locale is always C's, so the classes are always up to date.
    updatelocale: () => NONE,
  });
}

export const RE_MODULES: Builtins = {
  re: { load: openRe },
};
