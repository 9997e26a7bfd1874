/** What a request asks for, in whichever way its launcher and web server say it. */
import { decodePath } from "../../system/bytes.ts";
import type { GatewayRequest } from "../../web/exchange.ts";
import { notFound } from "../../web/http_error.ts";
import { normalizePath, percentDecode } from "../../web/url.ts";
import { isWithin } from "../../system/files/paths.ts";
import type { Address } from "../contract.ts";
import type { ScriptKinds } from "./script_kinds.ts";

const PROXY_ADDRESS = /^proxy:\w+:\/\/[^/]*/;

/** Also sets QUERY_STRING. */
export function addressOfUri(
  variables: Map<string, string>,
  uri: string = variables.get("REQUEST_URI") ?? "/",
): Address {
  const mark = uri.indexOf("?");
  variables.set("QUERY_STRING", mark < 0 ? "" : uri.slice(mark + 1));
  const urlPath = normalizePath(percentDecode(mark < 0 ? uri : uri.slice(0, mark)));
  return { urlPath, filename: undefined, pathInfo: "" };
}

/** A web server resolves `..` in URLs, so one that follows its root was put there to get out. */
function fileNamed(variable: string, documentRoot = ""): string {
  // Apache's mod_proxy_fcgi can put its own address in front.
  const path = variable[0] === "/"
    ? variable
    : variable.replace(PROXY_ADDRESS, "").replace(/\?.*/, "");
  if (/\/\.\.(\/|$)/.test(path.startsWith(documentRoot) ? path.slice(documentRoot.length) : path)) {
    throw notFound(`${path} holds ".."`);
  }
  return normalizePath(decodePath(path));
}

/** Apache's `ProxyPassMatch` and `[P]` make a URL of the file's name, and `SetHandler` does not. */
function withoutEscapes(filename: string, urlPath: string): string {
  if (!filename.includes("%")) return filename;
  const lastPart = urlPath.slice(urlPath.lastIndexOf("/", urlPath.length - 2));
  const decoded = percentDecode(filename.replace(/\?.*/, ""));
  const isEncoded = decoded.endsWith(urlPath)
    ? !filename.endsWith(urlPath)
    : filename.startsWith("proxy:") && decoded.endsWith(lastPart) && !filename.endsWith(lastPart);
  return isEncoded ? decoded.replace(PROXY_ADDRESS, "") : filename;
}

/**
 * Under Apache's `Action` the server's script is Moongate itself, and ours is the extra path. The
 * same URL, asked for directly, would get round the access rules of our script's folder, so
 * REDIRECT_STATUS must show that the server chose it.
 */
function isHandlerCall(
  { launcher, variables }: GatewayRequest,
  filename: string,
  kinds: ScriptKinds,
): boolean {
  if (!variables.has("REDIRECT_STATUS")) return false;
  // The handler may be a wrapper named `moongate.cgi`.
  if (variables.has("REDIRECT_HANDLER")) {
    return !kinds.hasScriptExtension(filename) || /\.f?cgi$/.test(filename);
  }
  return (launcher === "cgi" || variables.has("REDIRECT_URL")) &&
    !kinds.hasScriptExtension(filename) &&
    kinds.hasScriptExtension(variables.get("PATH_TRANSLATED") ?? "");
}

/**
 * What nginx's `fastcgi_split_path_info` has cut off the script's name and not passed on. After
 * `try_files`, only REQUEST_URI still has it.
 */
function lostPathInfo(variables: Map<string, string>, scriptName: string): string {
  let path = variables.get("DOCUMENT_URI");
  if (path === undefined || scriptName === "") return "";
  const uri = variables.get("REQUEST_URI") ?? path;
  if (path === scriptName && uri !== path) path = normalizePath(percentDecode(uri.split("?")[0]!));
  return path.startsWith(`${scriptName}/`) ? path.slice(scriptName.length) : "";
}

export function addressOf(request: GatewayRequest, kinds: ScriptKinds): Address {
  const { variables } = request;
  if (request.launcher === "http") return addressOfUri(variables);
  const scriptName = variables.get("SCRIPT_NAME") ?? "";
  const filename = variables.get("SCRIPT_FILENAME") ?? "";
  const translated = variables.get("PATH_TRANSLATED");
  const documentRoot = variables.get("DOCUMENT_ROOT");
  let pathInfo = variables.get("PATH_INFO") ?? "";
  if (
    translated &&
    (filename === ""
      ? !kinds.hasScriptExtension(scriptName)
      : isHandlerCall(request, filename, kinds))
  ) {
    const urlPath = pathInfo || scriptName;
    return { urlPath, filename: fileNamed(translated, documentRoot), pathInfo: "" };
  }
  // Old nginx configurations give the script's own name as PATH_INFO.
  if (pathInfo === scriptName && variables.get("DOCUMENT_URI") === scriptName) pathInfo = "";
  else if (pathInfo === "") pathInfo = lostPathInfo(variables, scriptName);
  // Caddy, unless it is told where a script's name ends, names the root and gives the rest as extra.
  if (scriptName === "" && pathInfo !== "" && filename === documentRoot) {
    return {
      urlPath: pathInfo,
      filename: fileNamed(filename + pathInfo, documentRoot),
      pathInfo: "",
    };
  }
  const given = withoutEscapes(filename, scriptName) ||
    (documentRoot ? documentRoot + scriptName : translated);
  return {
    urlPath: scriptName + pathInfo,
    filename: given ? fileNamed(given, documentRoot) : undefined,
    pathInfo,
  };
}

/** The folder that the web server takes a script from, for when no root has been named. */
export function serverRoot(variables: Map<string, string>, filename: string): string | undefined {
  for (const name of ["DOCUMENT_ROOT", "CONTEXT_DOCUMENT_ROOT"]) {
    const given = variables.get(name);
    if (!given) continue;
    const root = normalizePath(decodePath(given));
    const folder = root.length > 1 && root.endsWith("/") ? root.slice(0, -1) : root;
    if (isWithin(filename, folder)) return folder;
  }
  return undefined;
}
