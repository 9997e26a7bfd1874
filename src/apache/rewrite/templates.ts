/** mod_rewrite's texts, with `$1`, `%1`, `%{NAME}` and `${map:key|default}` in them. */
import { encodeUtf8 } from "../../system/bytes.ts";
import type { Position } from "../config/scope.ts";
import type { Groups } from "../patterns.ts";
import type { Round } from "../round.ts";
import { variableNamed } from "../variables.ts";
import { lookUpInMap } from "./maps.ts";

/** What one rule and its conditions have matched so far. */
export interface Attempt {
  readonly round: Round;
  readonly ruleGroups: Groups;
  conditionGroups: Groups;
}

export type Template = (attempt: Attempt) => string;

/** A text that stands in the rule, or one that comes from the request. */
export type Part = string | Template;

/** Expressions know these, but to mod_rewrite they are unknown names, which are empty. */
const UNKNOWN_HERE =
  /^(HTTP_(?!(USER_AGENT|REFERER|COOKIE|FORWARDED|HOST|PROXY_CONNECTION|ACCEPT)$).*|SSL_.*|CONTENT_TYPE|DOCUMENT_URI|HANDLER|HTTP2|REQUEST_(STATUS|LOG_ID))$/i;

/** Under CGI the process's variables are the request's, and those are no part of the environment. */
function ofProcess(r: Round, name: string): string | undefined {
  if (!/^\w+$/.test(name) || r.shared.variables.has(name)) return undefined;
  return encodeUtf8(Deno.env.get(name) ?? "");
}

function variableOf(name: string, at: Position): (r: Round) => string | undefined {
  const [, source = "", key = ""] = /^(ENV|HTTP|SSL|LA-[UF]):(.+)/is.exec(name) ?? [];
  switch (source.toUpperCase()) {
    case "ENV":
      return (r) => r.environment(key) ?? ofProcess(r, key);
    case "HTTP":
      return (r) => r.header(key);
    case "SSL":
      return (r) => r.connection(key.toUpperCase());
    case "LA-U":
    case "LA-F": {
      const inner = variableOf(key, at);
      const isUrl = /u/i.test(source);
      return (r) => r.canLookUp ? inner(isUrl ? r.lookUp(r.uri) : r.lookUpFile(r.filename!)) : "";
    }
  }
  if (/^(SCRIPT_(USER|GROUP)|API_VERSION)$/i.test(name)) {
    throw new Error(`Moongate has no %{${name}}`);
  }
  const variable = UNKNOWN_HERE.test(name) ? undefined : variableNamed(name);
  if (variable === undefined) at.note(`%{${name}} is always empty, as it is in Apache`);
  return variable ?? (() => "");
}

/** The position of `wanted` outside any further braces, or -1. */
function indexOutsideBraces(text: string, wanted: string, start = 0): number {
  for (let i = start, depth = 0; i < text.length; i++) {
    if (text[i] === wanted && depth === 0) return i;
    depth += text[i] === "{" ? 1 : text[i] === "}" ? -1 : 0;
  }
  return -1;
}

function mapLookup(
  inside: string,
  at: Position,
  escape: (group: string) => string,
): Template | undefined {
  const colon = indexOutsideBraces(inside, ":");
  if (colon < 0) return undefined;
  const bar = indexOutsideBraces(inside, "|", colon);
  const key = templateOf(inside.slice(colon + 1, bar < 0 ? undefined : bar), at, escape);
  const otherwise = templateOf(bar < 0 ? "" : inside.slice(bar + 1), at, escape);
  return (attempt) =>
    lookUpInMap(attempt.round, inside.slice(0, colon), key(attempt), at.place) ??
      otherwise(attempt);
}

/** `escape` is applied to the text of each group. */
export function partsOf(
  text: string,
  at: Position,
  escape: (group: string) => string = String,
): Part[] {
  const parts: Part[] = [];
  const next = /\\(.)|([$%])(\d)|([$%])\{|[^\\$%]+|./sy;
  for (let found = next.exec(text); found !== null; found = next.exec(text)) {
    const [whole, escaped, sign, digit, opening] = found;
    const end = opening ? indexOutsideBraces(text, "}", next.lastIndex) : -1;
    let part: Part | undefined;
    if (digit !== undefined) {
      part = (attempt) =>
        escape((sign === "$" ? attempt.ruleGroups : attempt.conditionGroups)[Number(digit)] ?? "");
    } else if (end >= 0) {
      const inside = text.slice(next.lastIndex, end);
      const variable = opening === "%" ? variableOf(inside, at) : undefined;
      part = variable ? ({ round }) => variable(round) ?? "" : mapLookup(inside, at, escape);
      if (part !== undefined) next.lastIndex = end + 1;
    }
    parts.push(part ?? escaped ?? whole);
  }
  return parts;
}

export function textOf(part: Part, attempt: Attempt): string {
  return typeof part === "string" ? part : part(attempt);
}

export function templateOf(
  text: string,
  at: Position,
  escape?: (group: string) => string,
): Template {
  const parts = partsOf(text, at, escape);
  return (attempt) => parts.reduce<string>((done, part) => done + textOf(part, attempt), "");
}
