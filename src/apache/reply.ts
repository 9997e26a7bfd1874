/** What the rules add to a request's variables and to its reply. */
import type { Header, ResponseHead } from "../web/exchange.ts";
import { trimBlanks } from "../web/headers.ts";
import { addExpiry, lifetimeFor } from "./directives/expires.ts";
import { editReplyHeaders, editsReplyHeader } from "./directives/headers.ts";
import type { Round } from "./round.ts";
import { isRequestVariable } from "./variables.ts";

/**
 * The CGI variables for the round's script. Apache's environment is among them, but it can replace
 * neither a fact of the request nor one of its headers.
 */
export function variablesAfter(r: Round): Map<string, string> {
  const { site, changedHeaders } = r.shared;
  const variables = new Map(r.shared.variables);
  for (const [name, value] of changedHeaders) {
    if (value === undefined) variables.delete(name);
    else variables.set(name, value);
  }
  for (const [name, value] of site.isAccessOnly && site.host.length === 0 ? [] : r.env.values()) {
    if (value === undefined || isRequestVariable(name)) continue;
    const isHeader = name.startsWith("HTTP_");
    if (!isHeader || value !== "" && !variables.has(name) && name !== "HTTP_PROXY") {
      variables.set(name, value);
    }
  }
  variables.set("QUERY_STRING", r.query ?? "");
  if (r.user !== undefined) variables.set("REMOTE_USER", r.user).set("AUTH_TYPE", r.authType!);
  if (r.context !== undefined && r.context !== site.alias) {
    variables.set("CONTEXT_PREFIX", r.context.prefix).set("CONTEXT_DOCUMENT_ROOT", r.context.root);
  }
  if (r.previous !== undefined) {
    variables.set("REDIRECT_URL", r.previous.uri);
    if (r.previous.query !== undefined) variables.set("REDIRECT_QUERY_STRING", r.previous.query);
    if (r.previous.user !== undefined) variables.set("REDIRECT_REMOTE_USER", r.previous.user);
  }
  return variables;
}

/** Adds the request headers that the rules have depended on to `Vary`, which becomes one line. */
function addVary(r: Round): void {
  if (r.shared.vary.size === 0) return;
  const isVary = ([name]: Header): boolean => name.toLowerCase() === "vary";
  const own = r.replyHeaders.filter(isVary).flatMap(([, value]) =>
    value.split(",").map(trimBlanks)
  );
  const names = new Map([...r.shared.vary, ...own].map((name) => [name.toLowerCase(), name]));
  r.replyHeaders = [...r.replyHeaders.filter((header) => !isVary(header)), [
    "Vary",
    [...names.values()].join(","),
  ]];
}

/** `isServerPage` says that no script or file has made the reply. */
export function headAfter(r: Round, head: ResponseHead, isServerPage: boolean): ResponseHead {
  const cookies = Array.from(r.shared.cookies.values(), (text): Header => ["Set-Cookie", text]);
  r.replyHeaders = [...head.headers, ...cookies];
  r.status = head.status;
  r.contentType = r.replyHeader("Content-Type");
  addExpiry(r);
  editReplyHeaders(r, isServerPage);
  addVary(r);
  return { ...head, headers: r.replyHeaders };
}

/** Whether the rules say how the reply may be cached, so that no default should. */
export function statesCaching(r: Round): boolean {
  return lifetimeFor(r) !== undefined || editsReplyHeader(r, "cache-control") ||
    editsReplyHeader(r, "expires");
}
