/** From an address to the script or file that answers it. */
import { decodePath, encodeUtf8 } from "../../system/bytes.ts";
import { probe, tryStat } from "../../system/files/mod.ts";
import type { GatewayRequest } from "../../web/exchange.ts";
import { notFound } from "../../web/http_error.ts";
import { encodePath, normalizePath } from "../../web/url.ts";
import type { Address, Script, Target } from "../contract.ts";
import type { Mount } from "../settings/settings.ts";
import { isWithin } from "../../system/files/paths.ts";
import { findIndex, type Found, indexAdvice, SEND_FILES } from "./index_files.ts";
import type { SiteFiles } from "./site_files.ts";

/** Says why a path leads to nothing. It is asked only if no fallback takes the request. */
type Absence = () => string;

/** The folder that the path names, or else the first part of it that is no folder. */
function findAlong(path: string, files: SiteFiles): Found | undefined {
  const { root } = files.settings;
  let end = isWithin(path, root) ? root.length : 0;
  do {
    end = path.indexOf("/", end + 1);
    const start = end < 0 ? path : path.slice(0, end);
    const info = files.hasRun(start) ? tryStat(start) : probe(start);
    if (info === undefined || !info.isDirectory || end < 0) return info && { path: start, info };
  } while (true);
}

/** The end of `urlPath` that has as many slashes as `rest`. Unlike `rest`, it is still bytes. */
function matchingEnd(urlPath: string, rest: string): string {
  let start = urlPath.length;
  for (const character of rest) {
    if (character === "/") start = start > 0 ? urlPath.lastIndexOf("/", start - 1) : -1;
  }
  const end = urlPath.slice(start);
  return start >= 0 && decodePath(end) === rest ? end : encodeUtf8(rest);
}

/** Sets the variables by which a script knows itself. */
function announce(
  { variables }: GatewayRequest,
  script: Script,
  scriptName: string,
  pathInfo: string,
): Script {
  variables.set("SCRIPT_FILENAME", script.file);
  variables.set("SCRIPT_NAME", scriptName);
  variables.set("PATH_INFO", pathInfo);
  return script;
}

function mounted(
  request: GatewayRequest,
  urlPath: string,
  files: SiteFiles,
  mounts: readonly Mount[],
): Script | undefined {
  for (const mount of mounts) {
    const prefix = encodeUtf8(mount.prefix);
    if (!isWithin(urlPath, prefix)) continue;
    const info = tryStat(mount.script);
    if (!info?.isFile) throw notFound(`The mounted script ${mount.script} does not exist`);
    const script = files.namedScript(mount.script, info);
    return announce(request, script, prefix, urlPath.slice(prefix.length));
  }
  return undefined;
}

function redirectToFolder({ variables }: GatewayRequest, urlPath: string, folder: string): Target {
  const query = variables.get("QUERY_STRING");
  const location = `${encodePath(normalizePath(urlPath))}/${query ? `?${query}` : ""}`;
  return { type: "redirect", folder, location };
}

function targetAt(
  request: GatewayRequest,
  { urlPath, pathInfo }: Address,
  files: SiteFiles,
  path: string,
): Target | Absence | undefined {
  let found = findAlong(path, files);
  if (found === undefined) return undefined;
  const sendsFiles = request.launcher === "http" ||
    request.variables.get("MOONGATE_STATIC") === "1";
  let scriptName = urlPath.slice(0, urlPath.length - pathInfo.length);
  if (found.info.isDirectory) {
    const folder = path.endsWith("/") ? path : `${path}/`;
    if (pathInfo !== "" && pathInfo !== "/") return undefined;
    found = findIndex(folder, files, !sendsFiles);
    if (found === undefined) {
      return () => `${folder} has no index file. ${indexAdvice(folder, files)}`;
    }
    if (!urlPath.endsWith("/")) return redirectToFolder(request, urlPath, folder);
    scriptName = urlPath + encodeUtf8(found.path.slice(folder.length));
    pathInfo = "";
  } else if (found.path !== path) {
    const rest = matchingEnd(scriptName, path.slice(found.path.length));
    // Apache's mod_proxy_fcgi can give the extra path twice.
    if (scriptName.endsWith(rest)) scriptName = scriptName.slice(0, -rest.length);
    if (rest !== pathInfo) pathInfo = rest + pathInfo;
  }
  if (!found.info.isFile) return undefined;
  // A web server that has started Moongate for this very file means it to be run.
  const isChosen = request.launcher === "cgi" && !sendsFiles && found.path === path;
  if (isChosen || files.isScript(found.path, found.info)) {
    return announce(request, files.script(found.path, found.info), scriptName, pathInfo);
  }
  // Only a script can have more path after it, so `/note.txt/z.lua` finds nothing.
  if (pathInfo !== "") return undefined;
  const file = files.staticFile(found.path, found.info);
  if (sendsFiles) return file;
  throw notFound(`${file.path} is not a Lua script. To have Moongate send it, ${SEND_FILES}`);
}

function fileTarget(request: GatewayRequest, address: Address, files: SiteFiles): Target | Absence {
  const { urlPath, filename } = address;
  const { root, rootFromRequest } = files.settings;
  const named = filename === undefined ? undefined : targetAt(request, address, files, filename);
  if (named !== undefined) return named;
  if (rootFromRequest || urlPath === "" || filename !== undefined && isWithin(filename, root)) {
    return () => filename ? `Nothing at ${filename}` : "The web server has named no script";
  }
  // The web server may see the site at another place, from a container for example.
  const ownPath = normalizePath(urlPath);
  const belowRoot = root + decodePath(ownPath);
  const own = { urlPath: ownPath, filename: undefined, pathInfo: "" };
  return targetAt(request, own, files, belowRoot) ??
    (() => `Nothing at ${filename ? `${filename} or ` : ""}${belowRoot}`);
}

/** Throws a 404, whose message names the paths that were tried. */
export function resolve(request: GatewayRequest, address: Address, files: SiteFiles): Target {
  const { mounts, fallbacks } = files.settings;
  const found = mounted(request, address.urlPath, files, mounts) ??
    fileTarget(request, address, files);
  if (typeof found !== "function") return found;
  const fallback = mounted(request, address.urlPath, files, fallbacks);
  if (fallback === undefined) throw notFound(found());
  return fallback;
}

/** Where in the site's folders an address points, whether or not anything is there. */
export function pathOf({ urlPath, filename, pathInfo }: Address, root: string): string {
  if (filename !== undefined && isWithin(filename, root)) {
    return normalizePath(filename + decodePath(pathInfo));
  }
  return (root === "/" ? "" : root) + decodePath(normalizePath(urlPath));
}
