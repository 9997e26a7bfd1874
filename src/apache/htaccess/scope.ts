/** What the access rules of a `.htaccess` file come to, once it has been read. Text is bytes. */
import { HttpError } from "../../web/http_error.ts";
import { type Facts, variableNamed } from "../variables.ts";
import type { Rule } from "../access/verdicts.ts";

/** A request, as the rules see it. */
export interface Asked extends Facts {
  /** The request's own, and those that rules have set. Scripts do not get the latter. */
  readonly variables: Map<string, string>;
  readonly method: string;
  /** The first part of the path that is no folder, and what follows it. */
  readonly filename: string;
  readonly pathInfo: string;
  readonly login: Login;
}

/** Where a directive stands, as `FILE:LINE`, and its value. */
export interface Stated {
  readonly place: string;
  readonly value: string;
}

/** The `Auth...` directives. Each is inherited until a folder states its own. */
export interface Login {
  type?: Stated;
  provider?: Stated;
  realm?: Stated;
  /** These two are paths in Unicode text. */
  userFile?: Stated;
  groupFile?: Stated;
}

/** `<Limit>` and `<LimitExcept>` confine a directive to some methods. */
export interface Limited {
  readonly isFor: (method: string) => boolean;
}

export interface RequireLine extends Limited {
  readonly place: string;
  readonly test: (asked: Asked) => number;
}

/** Apache 2.2's directives. A folder that has any of them inherits none. */
export interface HostRules {
  readonly order: (Limited & Stated)[];
  readonly satisfy: (Limited & Stated)[];
  readonly allow: HostLine[];
  readonly deny: HostLine[];
}

export interface HostLine extends Limited {
  readonly place: string;
  readonly matches: (asked: Asked) => boolean;
}

/** The directives of a folder, or of one `<Files>` section. */
export class Scope {
  /** One of them must hold. A scope that has any inherits none, unless `merging` says so. */
  readonly requirements: Rule<RequireLine>[] = [];
  merging: "any" | "all" | undefined = undefined;
  hostRules: HostRules | undefined = undefined;
  readonly login: Login = {};
  /** These set variables or throw an `HttpError`. They run first, and are always inherited. */
  readonly steps: ((asked: Asked) => void)[] = [];
}

const REMEDY = "restate the rule in terms that docs/access.md lists, or pass --no-htaccess";

/** A rule that restricts access in a way that Moongate cannot follow. What it covers is refused. */
export function inapplicable(place: string, problem: string, remedy = REMEDY): HttpError {
  return new HttpError(403, `${place}: refused, since ${problem}. To serve it, ${remedy}`);
}

export function forbidden(place: string, status = 403): HttpError {
  return new HttpError(status, `${place}: this rule refuses the request`);
}

/** Nothing for a variable that only Apache could know. */
export function variableOf(asked: Asked, name: string): string | undefined {
  if (/^env:/i.test(name)) return asked.environment(name.slice(4)) ?? "";
  if (/^http:/i.test(name)) return asked.header(name.slice(5)) ?? "";
  const variable = variableNamed(name);
  return variable && (variable(asked) ?? "");
}
