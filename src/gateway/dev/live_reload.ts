/**
 * Has the browser load a page again when the site's files change. The page asks its own URL twice a
 * second, which holds no worker and reaches us through any web server.
 */
import { tryStat } from "../../lua/mod.ts";
import type { Site } from "../../modules/host.ts";
import { typeScriptSources } from "../../modules/typescript/entry.ts";
import type { GatewayRequest } from "../../web/exchange.ts";
import { mediaType } from "../../web/headers.ts";
import type { Extension } from "../contract.ts";
import type { ScriptKinds } from "../routing/script_kinds.ts";
import type { ActiveVisit } from "../visit.ts";
import { fnv1a } from "../../system/text/fnv.ts";

const POLL_MS = 500;
const MAX_ENTRIES = 10_000;
/** Data files are left out, since a page that writes one would make every other tab reload. */
const WATCHED = /\.(html?|css|m?js|md|cw|svg|png|jpe?g|gif|webp|avif|ico|woff2?)$/i;

function entriesOf(folder: string): Deno.DirEntry[] {
  try {
    return [...Deno.readDirSync(folder)];
  } catch {
    return [];
  }
}

/** Changes when a watched file does, and is the same in every worker. */
function versionOfSite(site: Site, kinds: ScriptKinds): string {
  const folders = [site.root];
  let version = fnv1a(typeScriptSources(site).map(({ version }) => version).join());
  let entries = 0;
  for (const folder of folders) {
    for (const { name, isDirectory } of entriesOf(folder)) {
      if (++entries > MAX_ENTRIES) return String(version);
      const path = `${folder}/${name}`;
      if (name.startsWith(".") || name === "node_modules") continue;
      if (isDirectory) folders.push(path);
      else if (kinds.hasScriptExtension(name) || WATCHED.test(name)) {
        const info = tryStat(path);
        version += fnv1a(`${path} ${info?.size} ${info?.mtime?.getTime()}`);
      }
    }
  }
  return String(version);
}

export function isWatchRequest({ variables }: GatewayRequest): boolean {
  return variables.has("HTTP_X_MOONGATE_WATCH");
}

/** False for `curl`, a script's `fetch` and a posted form, none of which may be reloaded. */
function isPageView({ variables }: GatewayRequest): boolean {
  const destination = variables.get("HTTP_SEC_FETCH_DEST");
  return variables.get("REQUEST_METHOD") === "GET" &&
    (destination === undefined
      ? variables.get("HTTP_ACCEPT")?.startsWith("text/html") === true
      : destination === "document");
}

/** What to put at the end of a page. It notes the files as they are after the page's own writes. */
export function reloadScript({ request, settings }: ActiveVisit, kinds: ScriptKinds): string {
  if (!isPageView(request)) return "";
  return `<script>(async function watch() {
  const options = { headers: { "X-Moongate-Watch": "1" }, cache: "no-store" };
  const reply = document.hidden ? null : await fetch(location.href, options).catch(() => null);
  const version = reply && reply.headers.get("X-Moongate-Version");
  if (version && version !== "${versionOfSite(settings, kinds)}") location.reload();
  else setTimeout(watch, ${POLL_MS});
})()</script>
`;
}

export const LIVE_RELOAD: Extension = {
  aroundRequest(visit: ActiveVisit, _address, next): void {
    const { reply, request } = visit;
    if (isWatchRequest(request)) {
      reply.setHeader("X-Moongate-Version", versionOfSite(visit.settings, visit.files.kinds));
      reply.setHeader("Cache-Control", "no-store");
      return;
    }
    if (isPageView(request)) {
      reply.addFilter((piece, isLast) => {
        const isPage = isLast && reply.header("Content-Encoding") === undefined &&
          mediaType(reply.header("Content-Type") ?? "") === "text/html";
        return isPage ? piece + reloadScript(visit, visit.files.kinds) : piece;
      });
    }
    next();
  },
};
