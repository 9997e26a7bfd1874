/** The kinds of `Require` line that come with Apache. It calls them providers. */
import { networkTest } from "../../web/networks.ts";
import { parseChoice } from "../settings/values.ts";
import { comesFromHost } from "./host_names.ts";
import { Authz, grantIf } from "./verdicts.ts";

/** Who asks. Its text is bytes. */
export interface Visitor {
  readonly variables: ReadonlyMap<string, string>;
  /** Set once they have logged in. */
  readonly user: string | undefined;
}

/** Checks a line's values, throwing if they are wrong, and gives the line's test. */
type Provider = (args: readonly string[]) => (visitor: Visitor) => number;

/** Apache counts HEAD as GET. */
export function methodOf(name: string | undefined): string | undefined {
  return name === "HEAD" ? "GET" : name;
}

function fromNetworks(networks: readonly string[]): ReturnType<Provider> {
  const tests = networks.map(networkTest);
  return ({ variables }) => {
    const client = variables.get("REMOTE_ADDR") || undefined;
    return grantIf(tests.some((test) => test(client)));
  };
}

function withValues(name: string, provider: Provider): Provider {
  return (args) => {
    if (args.length === 0) throw new Error(`"${name}" needs at least one value`);
    return provider(args);
  };
}

export const PROVIDERS = {
  all(args) {
    const answer = parseChoice(args.join(" ").toLowerCase(), ["granted", "denied"]);
    return () => grantIf(answer === "granted");
  },
  env: withValues(
    "env",
    (names) => ({ variables }) => grantIf(names.some((name) => variables.has(name))),
  ),
  host: withValues("host", (names) => ({ variables }) => grantIf(comesFromHost(variables, names))),
  ip: withValues("ip", fromNetworks),
  local: () => fromNetworks(["127", "::1"]),
  method: withValues(
    "method",
    (names) => ({ variables }) =>
      grantIf(names.map(methodOf).includes(methodOf(variables.get("REQUEST_METHOD")))),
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
