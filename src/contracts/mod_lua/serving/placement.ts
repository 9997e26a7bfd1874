/** Apache's own translation of a URL to a file, which follows what hooks have changed. */
import type { Address, Services, Target } from "../../../gateway/contract.ts";
import { encodeUtf8, probe } from "../../../lua/mod.ts";
import { HttpError, notFound } from "../../../web/http_error.ts";
import { isWithin, nameOf } from "../../../system/files/paths.ts";
import { normalizePath } from "../../../web/url.ts";
import type { ApacheRequest } from "./request.ts";
import { decodePath } from "../../../system/bytes.ts";

export interface Placement {
  /** A 404 is raised only after the hooks, since one may answer the request or refuse it. */
  readonly target: Target | HttpError;
  /** What `r.filename` was set to. */
  readonly filename: string;
  /** The URL of the file itself, where the request names its folder. */
  readonly uri: string;
}

/** As in Apache, the file is the first part of the path that is no folder. */
function endOfFilename(path: string): number {
  let end = path.indexOf("/", 1);
  while (end > 0 && probe(path.slice(0, end))?.isDirectory) end = path.indexOf("/", end + 1);
  return end < 0 ? path.length : end;
}

function targetOf(
  request: ApacheRequest,
  services: Services,
  address: Address,
  isMoved: boolean,
): Target | HttpError {
  if (isMoved && !isWithin(address.filename!, request.visit.settings.root)) {
    return notFound(`A hook named ${address.filename}, which lies outside the root`);
  }
  try {
    return services.find(request.visit, address);
  } catch (thrown) {
    if (thrown instanceof HttpError) return thrown;
    throw thrown;
  }
}

/** `moved` is the file, in bytes, that hooks have put in the place of the address's own. */
export function place(
  request: ApacheRequest,
  services: Services,
  given: Address,
  moved: string | undefined,
): Placement {
  const { variables } = request;
  let uri = normalizePath(request.uri);
  let address = given;
  if (moved !== undefined) {
    const filename = normalizePath(decodePath(moved));
    address = { urlPath: uri, filename, pathInfo: "" };
    // The web server cannot send this file for us.
    variables.set("MOONGATE_STATIC", "1");
  }
  const target = targetOf(request, services, address, moved !== undefined);
  let path = address.filename ?? request.visit.settings.root + decodePath(uri);
  if (target instanceof HttpError) {
    const end = endOfFilename(path);
    variables.set("PATH_INFO", encodeUtf8(path.slice(end)) + address.pathInfo);
    path = path.slice(0, end);
  } else if (target.type === "script") {
    path = target.path;
    uri = variables.get("SCRIPT_NAME")! + variables.get("PATH_INFO")!;
  } else if (target.type === "file") {
    path = target.path;
    if (uri.endsWith("/")) uri += encodeUtf8(nameOf(path));
  }
  request.isTranslated = true;
  return { target, uri, filename: request.filename = request.canonicalFilename = encodeUtf8(path) };
}
