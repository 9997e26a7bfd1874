/** The kinds of `Require` line that come with Apache. It calls them providers. */
import { networkTest } from "../../web/networks.ts";
import { compileExpression } from "../expressions/parser.ts";
import { choiceOf } from "../syntax.ts";
import type { Facts } from "../variables.ts";
import { comesFromHost } from "./host_names.ts";
import { Authz, grantIf } from "./verdicts.ts";

/** Checks a line's values, throwing if they are wrong, and gives the line's test. */
type Provider = (args: readonly string[]) => (facts: Facts) => number;

/** Apache counts HEAD as GET. */
export function methodOf(name: string | undefined): string | undefined {
  return name === "HEAD" ? "GET" : name;
}

function fromNetworks(networks: readonly string[]): ReturnType<Provider> {
  const tests = networks.map(networkTest);
  return (facts) => {
    const client = facts.connection("REMOTE_ADDR") || undefined;
    return grantIf(tests.some((test) => test(client)));
  };
}

function withValues(name: string, provider: Provider): Provider {
  return (args) => {
    if (args.length === 0) throw new Error(`"${name}" needs at least one value`);
    return provider(args);
  };
}

/** `Require expr`. One that mentions the user denies only until the visitor has logged in. */
export function askExpression(source: string): ReturnType<Provider> {
  const holds = compileExpression(source);
  const needsUser = /%\{REMOTE_USER\}/i.test(source);
  return (facts) => {
    if (holds(facts)) return Authz.GRANTED;
    return needsUser && facts.user === undefined ? Authz.NO_USER : Authz.DENIED;
  };
}

export const PROVIDERS = {
  all(args) {
    const answer = choiceOf(args.join(" "), ["granted", "denied"]);
    return () => grantIf(answer === "granted");
  },
  env: withValues(
    "env",
    (names) => (facts) => grantIf(names.some((name) => facts.environment(name) !== undefined)),
  ),
  host: withValues("host", (names) => (facts) => grantIf(comesFromHost(facts, names))),
  ip: withValues("ip", fromNetworks),
  local: () => fromNetworks(["127", "::1"]),
  method: withValues(
    "method",
    (names) => ({ method }) => grantIf(names.map(methodOf).includes(methodOf(method))),
  ),
  user: withValues(
    "user",
    (names) => ({ user }) => user === undefined ? Authz.NO_USER : grantIf(names.includes(user)),
  ),
  "valid-user": () => ({ user }) => user === undefined ? Authz.NO_USER : Authz.GRANTED,
} as const satisfies Record<string, Provider>;

export type ProviderName = keyof typeof PROVIDERS;

export function isProviderName(name: string): name is ProviderName {
  return Object.hasOwn(PROVIDERS, name);
}
