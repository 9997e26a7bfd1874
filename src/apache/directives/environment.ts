/** mod_env and mod_setenvif: the directives that set Apache's environment. */
import { encodeUtf8 } from "../../system/bytes.ts";
import {
  expressionAt,
  type Position,
  type Reader,
  type Readers,
  regexAt,
  type Scope,
  Setting,
} from "../config/scope.ts";
import { type Groups, IGNORE_CASE, substituteGroups } from "../patterns.ts";
import type { Round } from "../round.ts";
import { requestHeaderNames, variableNamed } from "../variables.ts";

interface Conditional {
  readonly match: (r: Round) => Groups | undefined;
  readonly assignments: readonly string[];
}

const FACTS = /^(remote_(addr|host)|server_addr|request_(method|uri|protocol))$/i;

const CONDITIONALS = new Setting<Conditional>();
const VARIABLES = new Setting<readonly [name: string, value: string | undefined]>();

/** What `SetEnvIf` tests: a fact of the request, or else a header or a variable of that name. */
function attributeOf(name: string, at: Position): (r: Round) => string | undefined {
  if (FACTS.test(name)) return variableNamed(name.replace(/request_(?=p)/i, "server_"))!;
  if (/^[\w-]*$/.test(name)) return (r) => r.header(name) ?? r.environment(name);
  const matches = regexAt(at, name, IGNORE_CASE);
  return (r) => {
    const found = requestHeaderNames(r.shared.variables).findLast((each) => matches(each));
    return found && r.header(found);
  };
}

function addConditional({ scope }: Position, { match, assignments }: Conditional): void {
  if (assignments.length === 0) throw new Error("expected a variable to set");
  CONDITIONALS.add(scope, { match, assignments });
}

function conditionalReader(flags: number, fixed: readonly string[] = []): Reader {
  return ({ args }, at) => {
    const [attribute = "", pattern = "", ...assignments] = [...fixed, ...args];
    if (pattern === "") throw new Error("expected a pattern");
    const [valueOf, regex] = [attributeOf(attribute, at), regexAt(at, pattern, flags)];
    // Apache searches for a plain text without a pattern, and then leaves `$1` as it is.
    const isPlain = /^(?:\\[\\^.$|()[\]*+?{}]|[^\\^.$|()[\]*+?{}])*$/.test(pattern);
    addConditional(at, {
      match: (r) => regex(valueOf(r) ?? ""),
      assignments: isPlain
        ? assignments.map((text) => text.replace(/(?<==.*)[\\$]/g, "\\$&"))
        : assignments,
    });
  };
}

export const CONDITIONAL_READERS: Readers = {
  SetEnvIf: conditionalReader(0),
  SetEnvIfNoCase: conditionalReader(IGNORE_CASE),
  BrowserMatch: conditionalReader(0, ["User-Agent"]),
  BrowserMatchNoCase: conditionalReader(IGNORE_CASE, ["User-Agent"]),
  SetEnvIfExpr({ args: [source = "", ...assignments] }, at): void {
    const holds = expressionAt(at, source);
    const match = (r: Round): Groups | undefined => {
      const captures = { groups: [] };
      return r.noteHeaders(r.shared.vary, () => holds(r, captures)) ? captures.groups : undefined;
    };
    addConditional(at, { match, assignments });
  },
};

export const VARIABLE_READERS: Readers = {
  SetEnv({ args: [name, value = "", extra] }, { scope, note }): void {
    if (name === undefined || extra !== undefined) throw new Error("expected a name and a value");
    VARIABLES.add(scope, [name, value]);
    if (/^LUA_C?PATH/.test(name)) note(`require does not search this ${name}: set lua_path`);
  },
  UnsetEnv({ args }, { scope }): void {
    for (const name of args) VARIABLES.add(scope, [name, undefined]);
  },
  PassEnv({ args }, { scope }): void {
    for (const name of args) {
      const value = Deno.env.get(name);
      if (value !== undefined) VARIABLES.add(scope, [name, encodeUtf8(value)]);
    }
  },
};

export function setVariablesIf(r: Round, scopes: readonly Scope[]): void {
  for (const { match, assignments } of CONDITIONALS.all(scopes)) {
    const groups = match(r);
    for (const assignment of groups === undefined ? [] : assignments) {
      const [, negation, name, value] = /^(!?)([^=]*)(?:=(.*))?/s.exec(assignment)!;
      const isUnset = negation || value?.startsWith("!");
      r.setEnvironment(name!, isUnset ? undefined : substituteGroups(value || "1", groups!));
    }
  }
}

/** `SetEnv` comes after the rules of access and rewriting, and yields to what they have set. */
export function setVariables(r: Round): void {
  const seen = new Set<string>();
  for (const [name, value] of VARIABLES.all(r.scopes).reverse()) {
    const key = name.toLowerCase();
    if (!seen.has(key) && r.env.get(key)?.[1] === undefined && value !== undefined) {
      r.setEnvironment(name, value);
    }
    seen.add(key);
  }
}
