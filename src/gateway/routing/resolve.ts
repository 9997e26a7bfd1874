/** From an address to the script or file that answers it. */
import { decodeUtf8, encodeUtf8, probe, tryStat } from "../../lua/mod.ts";
import type { GatewayRequest } from "../../web/exchange.ts";
import { encodePath } from "../../web/url.ts";
import { type Address, normalizePath } from "./address.ts";
import { isWithin, nameOf } from "./files.ts";
import { notFound, type Script, type SiteFiles, type Target } from "./targets.ts";

/** What exists at the start of a path. */
interface Found {
  readonly path: string;
  readonly info: Deno.FileInfo;
}

/** Only a script can have more path after it, so `/note.txt/z.lua` finds nothing. */
function findAlong(path: string, { settings, kinds }: SiteFiles): Found | undefined {
  for (const { index, 0: ending } of path.matchAll(/\.\w+(?=\/)/g)) {
    if (!kinds.hasScriptExtension(ending)) continue;
    const start = path.slice(0, index + ending.length);
    const info = tryStat(start);
    if (info?.isDirectory !== true) return info && { path: start, info };
  }
  const info = tryStat(path);
  if (info !== undefined) return { path, info };
  const named = settings.kinds.find((rule) => isWithin(path, rule.path))?.path;
  const namedInfo = named === undefined ? undefined : tryStat(named);
  return namedInfo?.isFile ? { path: named!, info: namedInfo } : undefined;
}

/** As in WSAPI, a folder's last resort is the `.lua` file of its own name. */
function findIndex(folder: string, files: SiteFiles, scriptsOnly: boolean): Found {
  for (const name of [...files.settings.index, `${nameOf(folder.slice(0, -1))}.lua`]) {
    const path = folder + name;
    const info = scriptsOnly && !files.isScript(path) ? undefined : probe(path);
    if (info?.isFile) return { path, info };
  }
  throw notFound(`${folder} has no index file`);
}

/** The end of `urlPath` that has as many slashes as `rest`. Unlike `rest`, it is still bytes. */
function matchingEnd(urlPath: string, rest: string): string {
  let start = urlPath.length;
  for (const character of rest) {
    if (character === "/") start = start > 0 ? urlPath.lastIndexOf("/", start - 1) : -1;
  }
  const end = urlPath.slice(start);
  return start >= 0 && decodeUtf8(end) === rest ? end : encodeUtf8(rest);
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

function mounted(request: GatewayRequest, urlPath: string, files: SiteFiles): Script | undefined {
  for (const mount of files.settings.mounts) {
    const prefix = encodeUtf8(mount.prefix);
    if (!isWithin(urlPath, prefix)) continue;
    const info = tryStat(mount.script);
    if (!info?.isFile) throw notFound(`The mounted script ${mount.script} does not exist`);
    const script = files.namedScript(mount.script, info);
    return announce(request, script, prefix, urlPath.slice(prefix.length));
  }
  return undefined;
}

function redirectToFolder({ variables }: GatewayRequest, urlPath: string): Target {
  const query = variables.get("QUERY_STRING");
  const location = `${encodePath(normalizePath(urlPath))}/${query ? `?${query}` : ""}`;
  return { type: "redirect", location };
}

function targetAt(
  request: GatewayRequest,
  { urlPath, pathInfo }: Address,
  files: SiteFiles,
  path: string,
): Target | undefined {
  let found = findAlong(path, files);
  if (found === undefined) return undefined;
  const sendsFiles = request.launcher === "http" ||
    request.variables.get("MOONGATE_STATIC") === "1";
  let scriptName = urlPath.slice(0, urlPath.length - pathInfo.length);
  if (found.info.isDirectory) {
    const folder = path.endsWith("/") ? path : `${path}/`;
    if (pathInfo !== "" && pathInfo !== "/") return undefined;
    found = findIndex(folder, files, !sendsFiles);
    if (!urlPath.endsWith("/")) return redirectToFolder(request, urlPath);
    scriptName = urlPath + encodeUtf8(found.path.slice(folder.length));
    pathInfo = "";
  } else if (found.path !== path) {
    const rest = matchingEnd(scriptName, path.slice(found.path.length));
    // Apache's mod_proxy_fcgi can give the extra path twice.
    if (scriptName.endsWith(rest)) scriptName = scriptName.slice(0, -rest.length);
    if (rest !== pathInfo) pathInfo = rest + pathInfo;
  }
  if (!found.info.isFile) return undefined;
  if (sendsFiles && !files.isScript(found.path)) {
    return pathInfo === "" ? files.staticFile(found.path, found.info) : undefined;
  }
  const script = files.script(found.path, found.info, request.launcher === "cgi");
  return announce(request, script, scriptName, pathInfo);
}

/** Throws a 404, whose message names the paths that were tried. */
export function resolve(request: GatewayRequest, address: Address, files: SiteFiles): Target {
  const { urlPath, filename } = address;
  const { root, rootFromRequest } = files.settings;
  let target: Target | undefined = mounted(request, urlPath, files);
  if (filename !== undefined) target ??= targetAt(request, address, files, filename);
  if (target !== undefined) return target;
  if (rootFromRequest || urlPath === "" || filename !== undefined && isWithin(filename, root)) {
    throw notFound(filename ? `Nothing at ${filename}` : "The web server has named no script");
  }
  // The web server may see the site at another place, from a container for example.
  const ownPath = normalizePath(urlPath);
  const belowRoot = root + decodeUtf8(ownPath);
  const own = { urlPath: ownPath, filename: undefined, pathInfo: "" };
  target = targetAt(request, own, files, belowRoot);
  if (target !== undefined) return target;
  throw notFound(`Nothing at ${filename ? `${filename} or ` : ""}${belowRoot}`);
}
