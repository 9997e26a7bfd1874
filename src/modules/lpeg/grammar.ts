/** Grammars: joining references to their rules, and refusing rules that could loop for ever. */
import { runtimeError, toText, typeName, type Value } from "../../lua/mod.ts";
import { startOf, startOfRule } from "./analysis.ts";
import { flatten, type Rule, type Tree } from "./tree.ts";

/** How messages name a rule or a group. */
export function describeKey(key: Value): string {
  return toText(key) ?? `(a ${typeName(key)})`;
}

/** The pattern that matches the rule at `initialKey`, which `definitions` must have. */
export function grammar(definitions: ReadonlyMap<Value, Tree>, initialKey: Value): Tree {
  const rules = new Map<Value, Rule>();
  for (const [key, body] of definitions) rules.set(key, { name: describeKey(key), body });
  const initial = rules.get(initialKey)!;
  const used = new Set([initial]);
  const loops: [owner: Rule, body: Tree][] = [];

  /** Copies the open parts of a tree, which other grammars may use too. */
  function resolve(tree: Tree, owner: Rule): Tree {
    if (!tree.isOpen) return tree;
    if (tree.kind === "reference") {
      const rule = rules.get(tree.key);
      if (rule === undefined) {
        throw runtimeError(`rule '${describeKey(tree.key)}' undefined in given grammar`);
      }
      used.add(rule);
      return { kind: "call", rule };
    }
    if ("operands" in tree) {
      return { kind: tree.kind, operands: flatten(tree).map((part) => resolve(part, owner)) };
    }
    if (!("body" in tree)) return tree;
    const body = resolve(tree.body, owner);
    if (tree.kind === "repeat" && tree.most === Infinity) loops.push([owner, body]);
    return { ...tree, body, isOpen: false, start: undefined };
  }

  for (const rule of rules.values()) rule.body = resolve(rule.body, rule);
  used.forEach(startOfRule);
  for (const [owner, body] of loops) {
    if (used.has(owner) && startOf(body).nullable) {
      throw runtimeError(`empty loop in rule '${owner.name}'`);
    }
  }
  return { kind: "call", rule: initial };
}
