/** Reads the `require` rules of the `apache` section. */
import { BUILT_IN_PROVIDERS, type Callback, type Rule } from "./settings.ts";
import { compileExpression } from "../api/mod.ts";
import { unknownName } from "../../../system/suggest.ts";
import type { Entry } from "../../../gateway/settings/entry.ts";
import { parseChoice } from "../../../gateway/settings/values.ts";
import { networkTest } from "../../../web/networks.ts";

type Providers = ReadonlyMap<string, Callback>;

const BLOCKS = ["any", "all", "none"];
const WORD = /"([^"]*)"|'([^']*)'|([^ \t]+)/g;

function lineOf(line: string, providers: Providers): Rule {
  const [, name, rest] = /^[ \t]*([^ \t]*)[ \t]*(.*)$/s.exec(line)!;
  if (name === "not") return { not: lineOf(rest!, providers) };
  const args = Array.from(rest!.matchAll(WORD), (word) => word[1] ?? word[2] ?? word[3]!);
  const provider = providers.get(name!) ?? BUILT_IN_PROVIDERS.find((known) => known === name);
  if (provider === undefined) {
    throw new Error(unknownName("provider", name!, [...providers.keys(), ...BUILT_IN_PROVIDERS]));
  }
  if (provider === "expr") {
    const source = rest!.replace(/^"([^"]*)"$/, "$1");
    compileExpression(source);
    return { provider, args: [source] };
  }
  if (provider === "all") parseChoice(args.join(" "), ["granted", "denied"]);
  if (provider === "ip") args.forEach(networkTest);
  if (typeof provider === "string" && args.length === 0 && !/^(local|valid-user)$/.test(provider)) {
    throw new Error(`"${provider}" needs at least one value`);
  }
  return { provider, args };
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
