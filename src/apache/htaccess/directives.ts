/** Reading each directive of `.htaccess` that bears on access, apart from mod_rewrite's. */
import { dirname, resolve } from "node:path";
import { decodePath } from "../../system/bytes.ts";
import { networkTest } from "../../web/networks.ts";
import { compileRegex, IGNORE_CASE } from "../patterns.ts";
import { choiceOf, type Directive } from "../syntax.ts";
import { isInGroup } from "../access/basic_auth.ts";
import { comesFromHost } from "../access/host_names.ts";
import { isProviderName, PROVIDERS } from "../access/providers.ts";
import { Authz, grantIf } from "../access/verdicts.ts";
import {
  type Asked,
  forbidden,
  type HostRules,
  inapplicable,
  type Limited,
  type Login,
  type RequireLine,
  type Scope,
  variableOf,
} from "./scope.ts";

/** Where a directive stands. */
export interface Position extends Limited {
  readonly scope: Scope;
  readonly file: string;
  readonly place: string;
}

/** Adds a directive to its scope. It throws if the directive is malformed. */
type Reader = (directive: Directive, at: Position) => void;

/** The test of a `Require` line, without any `not`. It throws if there is no such test here. */
export function requireTest(
  [kind = "", ...args]: readonly string[],
  place: string,
): RequireLine["test"] {
  const name = kind.toLowerCase();
  if (isProviderName(name)) return PROVIDERS[name](args);
  if (name !== "group") throw new Error(`Moongate has no "Require ${kind}"`);
  return ({ user, login: { groupFile } }) => {
    if (user === undefined) return Authz.NO_USER;
    if (groupFile === undefined) {
      throw inapplicable(place, "no AuthGroupFile lists the groups", "add one");
    }
    return grantIf(isInGroup(groupFile.value, user, args));
  };
}

function hostRulesOf({ scope }: Position): HostRules {
  return scope.hostRules ??= { order: [], satisfy: [], allow: [], deny: [] };
}

function hostTest(word: string): (asked: Asked) => boolean {
  if (word.toLowerCase() === "all") return () => true;
  const [, negation, name] = /^env=(!?)(.+)/i.exec(word) ?? [];
  if (name !== undefined) return ({ variables }) => variables.has(name) !== (negation === "!");
  if (!/^[\d.]+$|[:/]/.test(word)) return (asked) => comesFromHost(asked, [word]);
  const isInNetwork = networkTest(word);
  return ({ variables }) => isInNetwork(variables.get("REMOTE_ADDR") || undefined);
}

function hostLine(list: "allow" | "deny"): Reader {
  return ({ args: [from, ...words] }, at) => {
    // Apache 2.2 let a comment follow, by taking its words for host names.
    const comment = words.findIndex((word) => word.startsWith("#"));
    const tests = words.slice(0, comment < 0 ? undefined : comment).map(hostTest);
    if (from?.toLowerCase() !== "from" || tests.length === 0) {
      throw new Error('expected "from" and a host');
    }
    hostRulesOf(at)[list].push({ ...at, matches: (asked) => tests.some((test) => test(asked)) });
  };
}

function hostChoice(list: "order" | "satisfy", choices: readonly string[]): Reader {
  return ({ args }, at) => {
    hostRulesOf(at)[list].push({ ...at, value: choiceOf(args.join("").toLowerCase(), choices) });
  };
}

function loginText(field: keyof Login): Reader {
  return ({ args }, { scope, place }) =>
    void (scope.login[field] = { place, value: args.join(" ") });
}

/** Apache starts a relative path at its own folder, which is gone, so ours start beside the file. */
function loginFile(field: keyof Login): Reader {
  return ({ args: [path = ""] }, { scope, place, file }) => {
    scope.login[field] = { place, value: resolve(dirname(file), decodePath(path)) };
  };
}

/** What `SetEnvIf` tests: a fact of the request, or else a header or a variable of that name. */
function attributeOf(asked: Asked, name: string): string {
  const fact = /^(remote_(addr|host)|server_addr|request_(method|uri))$/i.test(name);
  if (fact) return variableOf(asked, name)!;
  if (/^request_protocol$/i.test(name)) return variableOf(asked, "SERVER_PROTOCOL")!;
  return variableOf(asked, `HTTP:${name}`) || (asked.variables.get(name) ?? "");
}

function variableSetter(flags: number, fixed: readonly string[] = []): Reader {
  return ({ args }, { scope }) => {
    const [attribute = "", pattern = "", ...assignments] = [...fixed, ...args];
    const regex = compileRegex(pattern, flags);
    // An attribute that is no plain name is a pattern for the names of headers.
    const names = /^[\w-]*$/.test(attribute) ? undefined : compileRegex(attribute, IGNORE_CASE);
    const textsOf = (asked: Asked): string[] =>
      names === undefined ? [attributeOf(asked, attribute)] : [...asked.variables]
        .filter(([key]) => key.startsWith("HTTP_") && names(key.slice(5).replaceAll("_", "-")))
        .map(([, value]) => value);
    scope.steps.push((asked) => {
      const groups = textsOf(asked).map(regex).find(Boolean);
      for (const assignment of groups === undefined ? [] : assignments) {
        const [, negation, name, value = "1"] = /^(!?)([^=]*)(?:=(.*))?/s.exec(assignment)!;
        if (negation) asked.variables.delete(name!);
        else asked.variables.set(name!, value.replace(/\$(\d)/g, (_, n) => groups![n] ?? ""));
      }
    });
  };
}

/** The status of a `Redirect` line that refuses, and does not redirect. */
export function refusingStatus(word = ""): number | undefined {
  const status = word.toLowerCase() === "gone" ? 410 : /^\d+$/.test(word) ? Number(word) : 0;
  return status >= 400 && status < 600 ? status : undefined;
}

function refusingRedirect(matcher: (url: string) => (urlPath: string) => unknown): Reader {
  return ({ args: [status, url = "/"] }, { scope, place }) => {
    const matches = matcher(url);
    scope.steps.push(({ uri }) => {
      if (matches(uri)) throw forbidden(place, refusingStatus(status));
    });
  };
}

export const READERS: ReadonlyMap<string, Reader> = new Map(Object.entries<Reader>({
  allow: hostLine("allow"),
  deny: hostLine("deny"),
  order: hostChoice("order", ["allow,deny", "deny,allow", "mutual-failure"]),
  satisfy: hostChoice("satisfy", ["any", "all"]),
  authtype: loginText("type"),
  authname: loginText("realm"),
  authbasicprovider: loginText("provider"),
  authuserfile: loginFile("userFile"),
  authgroupfile: loginFile("groupFile"),
  authmerging({ rest }, { scope }): void {
    const choice = choiceOf(rest.toLowerCase(), ["off", "and", "or"]);
    scope.merging = ({ off: undefined, and: "all", or: "any" } as const)[choice];
  },
  setenvif: variableSetter(0),
  setenvifnocase: variableSetter(IGNORE_CASE),
  browsermatch: variableSetter(0, ["User-Agent"]),
  browsermatchnocase: variableSetter(IGNORE_CASE, ["User-Agent"]),
  redirect: refusingRedirect((url) => (path) => `${path}/`.startsWith(url.replace(/\/?$/, "/"))),
  redirectmatch: refusingRedirect(compileRegex),
  sslrequiressl(_, { scope, place }): void {
    scope.steps.push((asked) => {
      if (variableOf(asked, "HTTPS") !== "on") throw forbidden(place);
    });
  },
}));
