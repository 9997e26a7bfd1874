/** Reads the `require` rules of the `apache` section. */
import type { Callback, Rule } from "./settings.ts";
import { compileExpression } from "../../../apache/expressions/parser.ts";
import { unknownName } from "../../../system/text/suggest.ts";
import type { Entry } from "../../shared/entry.ts";
import { wordsOf } from "../../../apache/syntax.ts";
import { isProviderName, PROVIDERS } from "../../../apache/access/providers.ts";

type Providers = ReadonlyMap<string, Callback>;

const BLOCKS = ["any", "all", "none"];

function lineOf(line: string, providers: Providers): Rule {
  const [, name, rest] = /^[ \t]*([^ \t]*)[ \t]*(.*)$/s.exec(line)!;
  if (name === "not") return { not: lineOf(rest!, providers) };
  const args = wordsOf(rest!);
  const own = providers.get(name!);
  if (own !== undefined) return { provider: { ...own, label: name! }, args };
  if (name === "expr") {
    const source = rest!.replace(/^"([^"]*)"$/, "$1");
    compileExpression(source);
    return { provider: name, args: [source] };
  }
  if (!isProviderName(name!)) {
    throw new Error(
      unknownName("provider", name!, [...providers.keys(), "expr", ...Object.keys(PROVIDERS)]),
    );
  }
  PROVIDERS[name](args);
  return { provider: name, args };
}

function blockOf(entry: Entry, need: "any" | "all", providers: Providers): Rule {
  const rules = entry.items().map((item) => anyRuleOf(item, providers));
  const negations = rules.filter((rule) => "not" in rule).length;
  if (rules.length === 0) entry.fail("expected at least one rule");
  if (need === "any" ? negations > 0 : negations === rules.length) {
    entry.fail('a negation grants nothing: put it in "all", beside a rule that does');
  }
  return { need, rules };
}

function anyRuleOf(entry: Entry, providers: Providers): Rule {
  if (!entry.isTable) {
    const line = entry.bytes();
    return entry.checking(() => lineOf(line, providers));
  }
  if (entry.isList) return blockOf(entry, "any", providers);
  entry.allowOnly(BLOCKS);
  const [[key, block] = [], ...others] = entry.named();
  if (others.length > 0) entry.fail(`expected only one of ${BLOCKS.join(", ")}`);
  const rule = blockOf(block!, key === "all" ? "all" : "any", providers);
  return key === "none" ? { not: rule } : rule;
}

/** A line, a list of which one must hold, or `{ all = ... }`, `{ any = ... }`, `{ none = ... }`. */
export function ruleOf(entry: Entry, providers: Providers): Rule {
  return blockOf(entry, "any", providers);
}
