/** Reading mod_rewrite's directives, and finding the rules that are in force. */
import { percentEncodeInLowerCase } from "../../web/url.ts";
import { Closed, type Place } from "../answers.ts";
import {
  type Position,
  type Reader,
  type Readers,
  regexAt,
  type Scope,
  Setting,
} from "../config/scope.ts";
import { isRedirect, redirectStatus } from "../directives/aliases.ts";
import { IGNORE_CASE, type Regex } from "../patterns.ts";
import { choiceOf, switchOf } from "../syntax.ts";
import { type Condition, flagsOf, readCondition, rewriteWords } from "./conditions.ts";
import { type Part, partsOf, type Template, templateOf } from "./templates.ts";

export interface Rule {
  readonly place: Place;
  readonly match: Regex;
  readonly conditions: readonly Condition[];
  /** Nothing for `-`, and for a rule that refuses. */
  readonly substitution: readonly Part[] | undefined;
  /** By their short names, in lower case. */
  readonly flags: ReadonlyMap<string, readonly string[]>;
  /** That of `[R]`, `[F]` or `[G]`. */
  readonly status: number | undefined;
  /** What becomes of the query: it is dropped whole, or starts at the first or the last `?`. */
  readonly query: "none" | "first" | "last";
  readonly assignments: readonly Template[];
  readonly cookies: readonly Template[];
  readonly type: Template | undefined;
  readonly handler: Template | undefined;
  locate(path: string): string;
}

/** What one scope says to mod_rewrite, or what several come to. */
export interface Rewriting {
  isOn?: boolean;
  options?: readonly string[];
  base?: string;
  /** Apache hands no base on from a folder that was itself merged without `MergeBase`. */
  readonly keepsBase?: boolean;
  /** What is taken off a path before patterns see it. A host's own rules have none. */
  readonly prefix: string | undefined;
  readonly rules: Rule[];
  /** The conditions that wait for their rule. */
  readonly pending: Condition[];
}

const FLAGS = "b|backrefescaping bctls bne bnp|backrefernoplus c|chain co|cookie dpi|discardpath " +
  "e|env end f|forbidden g|gone h|handler l|last n|next nc|nocase ne|noescape ns|nosubreq p|proxy " +
  "pt|passthrough qsa|qsappend qsd|qsdiscard qsl|qslast r|redirect s|skip t|type unc " +
  "unsafeallow3f unsafeprefixstat";
const OPTIONS = ("inherit inheritbefore inheritdown inheritdownbefore ignoreinherit allownoslash " +
  "allowanyuri mergebase ignorecontextinfo legacyprefixdocroot unsafeprefixstat " +
  "longurloptimization maxredirects").split(" ");
/** Without its target, a rule that sent the request elsewhere must not open the file that is here. */
const IS_NO_FILE = "%{REQUEST_FILENAME} !-f";

const REWRITING = new Setting<Rewriting>();

function rewritingOf({ scope }: Position): Rewriting {
  if (REWRITING.in(scope).length === 0) {
    REWRITING.add(scope, { prefix: scope.prefix, rules: [], pending: [] });
  }
  return REWRITING.in(scope)[0]!;
}

/** How `[B]` and its kin escape the text of a group. */
function groupEscape(flags: Rule["flags"]): ((group: string) => string) | undefined {
  if (!flags.has("b") && !flags.has("bctls")) return undefined;
  const [listed, spared] = [flags.get("b")?.at(-1) ?? "", flags.get("bne")?.at(-1) ?? ""];
  const isEscaped = (byte: string): boolean =>
    (listed.includes(byte) ||
      (flags.has("bctls") ? byte <= " " || byte === "\x7f" : listed === "")) &&
    !spared.includes(byte);
  return (group) =>
    group.replace(/\W/g, (byte) => {
      if (!isEscaped(byte)) return byte;
      return byte === " " && !flags.has("bnp") ? "+" : percentEncodeInLowerCase(byte, /./gs);
    });
}

function statusOfRule(flags: Rule["flags"]): number | undefined {
  if (flags.has("f") || flags.has("g")) return flags.has("f") ? 403 : 410;
  const statuses = flags.get("r")?.map(redirectStatus);
  return statuses && (statuses.findLast((status) => status !== undefined) ?? 302);
}

const readRule: Reader = ({ rest }, at) => {
  const { rules, pending } = rewritingOf(at);
  const conditions = pending.splice(0);
  const [pattern, written, flagWord] = rewriteWords(rest);
  if (written === undefined) throw new Error("expected a pattern and a substitution");
  if (flagWord === undefined && /^\[[\w,=]+\]$/.test(written)) {
    throw new Error(`expected a substitution, or -, before ${written}`);
  }
  const flags = flagsOf(flagWord, FLAGS);
  let status = statusOfRule(flags);
  let hasTarget = written !== "-" && (status === undefined || isRedirect(status));
  if (at.isAccessOnly && (status ?? 0) < 400 && (hasTarget || status !== undefined)) {
    at.note("only rules that refuse are applied");
    conditions.unshift(readCondition(IS_NO_FILE, at));
    [hasTarget, status] = [false, undefined];
    if (flags.delete("p")) flags.set("l", []);
  }
  if (flags.has("p")) at.mayClose(proxyClosure(at.place));
  const isNegated = pattern!.startsWith("!");
  const regex = regexAt(at, pattern!.slice(Number(isNegated)), flags.has("nc") ? IGNORE_CASE : 0);
  const escape = groupEscape(flags);
  const templates = (flag: string): Template[] =>
    (flags.get(flag) ?? []).map((text) => templateOf(text, at));
  const endsInMark = written.endsWith("?");
  const dropsQuery = endsInMark ? !flags.has("qsa") : flags.has("qsd") && !written.includes("?");
  rules.push({
    place: at.place,
    match: isNegated ? (path) => regex(path) ? undefined : [] : regex,
    conditions,
    substitution: hasTarget
      ? partsOf(endsInMark && dropsQuery ? written.slice(0, -1) : written, at, escape)
      : undefined,
    flags,
    status,
    query: dropsQuery ? "none" : endsInMark || flags.has("qsl") ? "last" : "first",
    assignments: templates("e"),
    cookies: templates("co"),
    type: templates("t").at(-1),
    handler: templates("h").at(-1),
    locate: at.locate,
  });
};

export function proxyClosure(place: Place): Closed {
  return new Closed(place, "Moongate is no proxy", "move this rule to the web server in front");
}

export const REWRITE_READERS: Readers = {
  RewriteEngine({ args: [word = ""] }, at): void {
    rewritingOf(at).isOn = switchOf(word);
  },
  RewriteOptions({ args }, at): void {
    const own = rewritingOf(at);
    own.options = [
      ...own.options ?? [],
      ...args.map((word) => choiceOf(word.replace(/=.*/, ""), OPTIONS)),
    ];
  },
  RewriteBase({ args }, at): void {
    if (args.length !== 1 || args[0]![0] !== "/" || at.scope.prefix === undefined) {
      throw new Error("expected a path that starts with a slash, in a folder's rules");
    }
    rewritingOf(at).base = args[0];
  },
  RewriteCond: ({ rest }, at) => void rewritingOf(at).pending.push(readCondition(rest, at)),
  RewriteRule: readRule,
};

function merged(outer: Rewriting, inner: Rewriting): Rewriting {
  const options = inner.options ?? outer.options ?? [];
  const says = (own: string, handedDown: string): boolean =>
    options.includes(own) ||
    !!outer.options?.includes(handedDown) && !options.includes("ignoreinherit");
  // A host's rules are about URLs and a folder's about paths, so neither inherits from the other.
  const inherited = (outer.prefix === undefined) === (inner.prefix === undefined)
    ? outer.rules
    : [];
  let { rules } = inner;
  if (says("inherit", "inheritdown")) rules = [...rules, ...inherited];
  else if (says("inheritbefore", "inheritdownbefore")) rules = [...inherited, ...rules];
  const mergesBase = options.includes("mergebase");
  const base = inner.base ?? (mergesBase && !outer.keepsBase ? outer.base : undefined);
  const keepsBase = !mergesBase && outer.prefix !== undefined;
  return { ...inner, isOn: inner.isOn ?? outer.isOn, options, base, keepsBase, rules };
}

/** A scope that says anything to mod_rewrite replaces the rules above it, unless it inherits them. */
export function rewritingIn(scopes: readonly Scope[]): Rewriting | undefined {
  const all = REWRITING.all(scopes);
  return all.length === 0 ? undefined : all.reduce(merged);
}
