/** Sending a file as it is: its type, validators, conditions and ranges (RFC 9110). */
import { statesCaching } from "../../apache/reply.ts";
import { formatHttpDate, parseHttpDate } from "../../web/dates.ts";
import { answerWithStatus } from "../../web/replies/status_page.ts";
import type { StaticFile } from "../contract.ts";
import type { ActiveVisit } from "../visit.ts";
import { typeOf } from "../../web/replies/media_types.ts";
import { assetMaxAge, ASSETS } from "../settings/assets.ts";

const ASSET_PATH = new RegExp(ASSETS, "i");

interface Validators {
  readonly tag: string;
  /** Whole seconds, as dates in headers have no more. */
  readonly modified: number;
}

function validatorsOf({ size, mtime }: Deno.FileInfo): Validators {
  const time = mtime?.getTime() ?? 0;
  return { tag: `"${time.toString(36)}-${size.toString(36)}"`, modified: Math.floor(time / 1000) };
}

/** The status that the request's conditions call for instead of the file, if any. */
function failedCondition(
  variables: ReadonlyMap<string, string>,
  { tag, modified }: Validators,
): number | undefined {
  const tags = (name: string): string[] | undefined => variables.get(name)?.split(/\s*,\s*/);
  const date = (name: string): number | undefined => parseHttpDate(variables.get(name) ?? "");
  const isAsExpected = tags("HTTP_IF_MATCH")?.some((each) => each === "*" || each === tag) ??
    modified <= (date("HTTP_IF_UNMODIFIED_SINCE") ?? Infinity);
  if (!isAsExpected) return 412;
  const isKnown =
    tags("HTTP_IF_NONE_MATCH")?.some((each) => ["*", tag, `W/${tag}`].includes(each)) ??
      modified <= (date("HTTP_IF_MODIFIED_SINCE") ?? -Infinity);
  return isKnown ? 304 : undefined;
}

/** One range of bytes, which may start beyond the file. Any other wish gets the whole file. */
function wantedRange(
  variables: ReadonlyMap<string, string>,
  { tag, modified }: Validators,
  size: number,
): [start: number, end: number] | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(variables.get("HTTP_RANGE") ?? "") ?? [];
  if (!first && !last) return undefined;
  const version = variables.get("HTTP_IF_RANGE") ?? tag;
  if (version !== tag && parseHttpDate(version) !== modified) return undefined;
  if (!first) return [Math.max(size - Number(last), 0), size];
  if (!last) return [Number(first), size];
  return Number(last) < Number(first)
    ? undefined
    : [Number(first), Math.min(Number(last) + 1, size)];
}

/** An access rule may have admitted this visitor alone, so no shared cache may keep the file. */
function cachingOf({ settings, request, round }: ActiveVisit, path: string): string | undefined {
  if (round !== undefined && statesCaching(round)) return undefined;
  const isBehindServer = request.launcher !== "http" || settings.trustedProxies.length > 0;
  const seconds = assetMaxAge(settings, isBehindServer);
  return seconds > 0 && ASSET_PATH.test(path) ? `private, max-age=${seconds}` : undefined;
}

export function serveFile(visit: ActiveVisit, { path, info }: StaticFile): void {
  const { reply, request: { variables } } = visit;
  const method = variables.get("REQUEST_METHOD");
  if (method !== "GET" && method !== "HEAD") {
    return answerWithStatus(reply, 405, [["Allow", "GET, HEAD"]]);
  }
  // A hook may have chosen the type.
  if (reply.header("Content-Type") === undefined) reply.setHeader("Content-Type", typeOf(path));
  reply.setHeader("X-Content-Type-Options", "nosniff");
  const caching = visit.settings.dev
    ? "no-cache"
    : reply.header("Cache-Control") ?? cachingOf(visit, path);
  if (caching !== undefined) reply.setHeader("Cache-Control", caching);
  // What a filter makes of the file is not the file, so validators and ranges would lie.
  if (reply.isFiltered) return reply.writeFile(path, 0, info.size);

  const validators = validatorsOf(info);
  reply.setHeader("ETag", validators.tag);
  reply.setHeader("Last-Modified", formatHttpDate(validators.modified));
  reply.setHeader("Accept-Ranges", "bytes");
  const status = failedCondition(variables, validators);
  if (status !== undefined) return reply.setStatus(status);

  const range = method === "GET" ? wantedRange(variables, validators, info.size) : undefined;
  const [start, end] = range ?? [0, info.size];
  if (range !== undefined) {
    reply.setStatus(start < end ? 206 : 416);
    const part = start < end ? `${start}-${end - 1}` : "*";
    reply.setHeader("Content-Range", `bytes ${part}/${info.size}`);
    if (start >= end) return;
  }
  reply.setHeader("Content-Length", String(end - start));
  if (method === "GET") reply.writeFile(path, start, end - start);
}
