/** Reading the directives that say who may come in. */
import { decodePath } from "../../system/bytes.ts";
import { networkTest } from "../../web/networks.ts";
import { Closed, closingOnFailure, type Place } from "../answers.ts";
import {
  type Limited,
  oneWord,
  onOrOff,
  type Position,
  type Reader,
  type Readers,
  Setting,
  type Stated,
  stated,
} from "../config/scope.ts";
import { compileText } from "../expressions/parser.ts";
import type { Round } from "../round.ts";
import { choiceOf, type Directive, wordsOf } from "../syntax.ts";
import { isInGroup } from "./basic_auth.ts";
import { comesFromHost } from "./host_names.ts";
import { askExpression, isProviderName, PROVIDERS } from "./providers.ts";
import { Authz, grantIf, type Rule } from "./verdicts.ts";

export interface RequireLine extends Limited {
  readonly place: Place;
  readonly test: (r: Round) => number;
}

export interface HostLine extends Limited {
  readonly place: Place;
  readonly matches: (r: Round) => boolean;
}

/** Apache 2.2's directives. A scope that has any of them inherits none. */
export interface HostRules {
  readonly order: (Limited & Stated)[];
  readonly satisfy: (Limited & Stated)[];
  readonly allow: HostLine[];
  readonly deny: HostLine[];
}

/** One of a scope's must hold. A scope that has any inherits none, unless `MERGING` says so. */
export const REQUIREMENTS = new Setting<Rule<RequireLine>>();
export const MERGING = new Setting<"off" | "and" | "or">();
export const HOST_RULES = new Setting<HostRules>();
export const NEEDS_TLS = new Setting<Place>();
export const LOGIN = {
  type: new Setting<Stated>(),
  provider: new Setting<Stated>(),
  realm: new Setting<Stated>(),
  /** These two are paths in Unicode text. */
  userFile: new Setting<Stated>(),
  groupFile: new Setting<Stated>(),
  forbidsOnFailure: new Setting<boolean>(),
} as const;

function groupTest(groups: readonly string[], place: Place): RequireLine["test"] {
  return ({ user, scopes }) => {
    if (user === undefined) return Authz.NO_USER;
    const file = LOGIN.groupFile.last(scopes);
    if (file === undefined) throw new Closed(place, "no AuthGroupFile lists the groups", "add one");
    return grantIf(isInGroup(file.value, user, groups));
  };
}

function requireTest(kind: string, rest: string, at: Position): RequireLine["test"] {
  const name = kind.toLowerCase();
  if (name === "expr") return askExpression(rest.replace(/^"(.*)"$/s, "$1"));
  if (name !== "group" && !isProviderName(name)) {
    if (name === "") throw new Error("expected what to require");
    // It refuses only the visitors whom no other line has settled.
    const closed = new Closed(at.place, `Moongate has no "Require ${kind}"`);
    at.mayClose(closed);
    return () => {
      throw closed;
    };
  }
  const testOf = (text: string): RequireLine["test"] =>
    name === "group" ? groupTest(wordsOf(text), at.place) : PROVIDERS[name](wordsOf(text));
  if (!/^(user|group|host)$/.test(name) || !rest.includes("%{")) return testOf(rest);
  const text = compileText(rest);
  return (r) => name !== "host" && r.user === undefined ? Authz.NO_USER : testOf(text(r))(r);
}

/** Throws if the line is malformed. */
export function readRequire({ rest }: Directive, at: Position): Rule<RequireLine> {
  const [, negation, kind, values] = /^(not[ \t]+)?["']?([^ \t"']*)["']?[ \t]*(.*)/is.exec(rest)!;
  const { place, isFor } = at;
  const line = { place, isFor, test: closingOnFailure(place, requireTest(kind!, values!, at)) };
  return negation ? { not: line } : line;
}

function hostRulesOf({ scope }: Position): HostRules {
  if (HOST_RULES.in(scope).length === 0) {
    HOST_RULES.add(scope, { order: [], satisfy: [], allow: [], deny: [] });
  }
  return HOST_RULES.in(scope)[0]!;
}

function hostTest(word: string): (r: Round) => boolean {
  if (word.toLowerCase() === "all") return () => true;
  const [, negation, name] = /^env=(!?)(.+)/i.exec(word) ?? [];
  if (name !== undefined) return (r) => (r.environment(name) === undefined) === (negation === "!");
  if (!/^[\d.]+$|[:/]/.test(word)) return (r) => comesFromHost(r, [word]);
  const isInNetwork = networkTest(word);
  return (r) => isInNetwork(r.address);
}

function hostLine(list: "allow" | "deny"): Reader {
  return ({ args: [from, ...words] }, at) => {
    // Apache 2.2 let a comment follow, by taking its words for host names.
    const comment = words.findIndex((word) => word.startsWith("#"));
    const hosts = words.slice(0, comment < 0 ? undefined : comment);
    if (from?.toLowerCase() !== "from" || hosts.length === 0) {
      throw new Error('expected "from" and a host');
    }
    const { place, isFor } = at;
    for (const host of hosts) hostRulesOf(at)[list].push({ place, isFor, matches: hostTest(host) });
  };
}

function hostChoice(list: "order" | "satisfy", choices: readonly string[]): Reader {
  return ({ args }, at) => {
    hostRulesOf(at)[list].push({
      isFor: at.isFor,
      ...stated(choiceOf(args.join(""), choices), at),
    });
  };
}

/** A value that Moongate cannot log anyone in with closes only once someone must log in. */
function loginText(setting: Setting<Stated>, supported = /^/): Reader {
  return ({ name, args }, at) => {
    const value = args.join(" ");
    if (!supported.test(value)) {
      at.mayClose(new Closed(at.place, `Moongate has no "${name} ${value}"`));
    }
    setting.add(at.scope, stated(value, at));
  };
}

function loginFile(setting: Setting<Stated>): Reader {
  return ({ args: [path = ""] }, at) =>
    setting.add(at.scope, stated(decodePath(at.locate(path)), at));
}

export const HOST_RULE_READERS: Readers = {
  Allow: hostLine("allow"),
  Deny: hostLine("deny"),
  Order: hostChoice("order", ["allow,deny", "deny,allow", "mutual-failure"]),
};

export const LOGIN_READERS: Readers = {
  Satisfy: hostChoice("satisfy", ["any", "all"]),
  AuthType: loginText(LOGIN.type, /^(basic|none)$/i),
  AuthName: loginText(LOGIN.realm),
  AuthBasicProvider: loginText(LOGIN.provider, /^file$/i),
  AuthUserFile: loginFile(LOGIN.userFile),
  AuthGroupFile: loginFile(LOGIN.groupFile),
  AuthMerging: oneWord(MERGING, (word) => choiceOf(word, ["off", "and", "or"])),
  AuthzSendForbiddenOnFailure: onOrOff(LOGIN.forbidsOnFailure),
  SSLRequireSSL: (_, { scope, place }) => NEEDS_TLS.add(scope, place),
};
