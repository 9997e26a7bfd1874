/** Which redirects `http.request` follows, and with what. */
import { isTruthy, LuaTable, toNumber, toText } from "../../../lua/mod.ts";
import { copyInto } from "../../shared/objects.ts";
import { headersOf } from "../headers.ts";
import { absoluteUrl, buildUrl, parseUrl, URL_PARTS } from "../url.ts";
import { DEFAULT_PORTS, type Request } from "./request.ts";

const REDIRECT_CODES = [301, 302, 303, 307];
const MAX_REDIRECTS = 5;
/** Meant for one host, and so not passed on to another. */
const PRIVATE_HEADERS = ["authorization", "cookie", "host"];

function mayRedirect(options: LuaTable, { method }: Request): boolean {
  const limit = options.get("maxredirects");
  const count = toNumber(options.get("nredirects")) ?? 0;
  return options.get("redirect") !== false && !isTruthy(options.get("source")) &&
    (method === "GET" || method === "HEAD") &&
    (limit === false || count < (toNumber(limit) ?? MAX_REDIRECTS));
}

/** The options of the next request, if this response is a redirect to follow. */
export function redirectOf(
  options: LuaTable,
  request: Request,
  code: number,
  headers: LuaTable,
): LuaTable | undefined {
  const location = toText(headers.get("location"))?.trim();
  if (!location || location.includes("\0") || !REDIRECT_CODES.includes(code)) return undefined;
  const { scheme, host, port, path, params, query } = request.url;
  const url = absoluteUrl(buildUrl({ scheme, host, port, path, params, query }), location);
  const target = parseUrl(url);
  const targetScheme = target.scheme!.toLowerCase();
  const isAllowed = scheme === "https" ? targetScheme === scheme : DEFAULT_PORTS.has(targetScheme);
  if (!isAllowed || !mayRedirect(options, request)) return undefined;

  const next = copyInto(new LuaTable(), options);
  for (const part of [...URL_PARTS, "uri"]) next.set(part, undefined);
  next.set("url", url);
  next.set("nredirects", (toNumber(options.get("nredirects")) ?? 0) + 1);
  if (targetScheme !== scheme) next.set("create", undefined);
  const isSameHost = target.host?.toLowerCase() === host!.toLowerCase();
  const kept = new LuaTable();
  for (const [name, value] of headersOf(options.get("headers"))) {
    if (isSameHost || !PRIVATE_HEADERS.includes(name)) kept.set(name, value);
  }
  next.set("headers", kept);
  if (isSameHost && target.user === undefined) {
    next.set("user", request.url.user);
    next.set("password", request.url.password);
  }
  return next;
}
