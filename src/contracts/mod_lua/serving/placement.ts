/** Apache's own translation of a URL to a file, which follows what hooks have changed. */
import { encodeUtf8, probe } from "../../../lua/mod.ts";
import { HttpError, notFound } from "../../../web/http_error.ts";
import type { Route, Router } from "../../../gateway/extension.ts";
import { isWithin, nameOf } from "../../../system/files/paths.ts";
import type { Target } from "../../../gateway/routing/targets.ts";
import { normalizePath } from "../../../web/url.ts";
import type { ApacheRequest } from "./request.ts";
import { decodePath } from "../../../system/bytes.ts";

export interface Placement {
  /** That there is none must wait for the hooks: one may answer, or deny that the visitor learn it. */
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
  router: Router,
  route: Route,
  isMoved: boolean,
): Target | HttpError {
  const { address, files } = route;
  if (isMoved && !isWithin(address.filename!, files.settings.root)) {
    return notFound(`A hook named ${address.filename}, which lies outside the root`);
  }
  try {
    return router.find(request.visit, route);
  } catch (thrown) {
    if (thrown instanceof HttpError) return thrown;
    throw thrown;
  }
}

/** `moved` is the file, in bytes, that hooks have put in the place of the route's own. */
export function place(
  request: ApacheRequest,
  router: Router,
  given: Route,
  moved: string | undefined,
): Placement {
  const { variables } = request;
  let uri = normalizePath(request.uri);
  let route = given;
  if (moved !== undefined) {
    const filename = normalizePath(decodePath(moved));
    route = { files: given.files, address: { urlPath: uri, filename, pathInfo: "" } };
    // The web server cannot send this file for us.
    variables.set("MOONGATE_STATIC", "1");
  }
  const target = targetOf(request, router, route, moved !== undefined);
  let path = route.address.filename ?? route.files.settings.root + decodePath(uri);
  if (target instanceof HttpError) {
    const end = endOfFilename(path);
    variables.set("PATH_INFO", encodeUtf8(path.slice(end)) + route.address.pathInfo);
    path = path.slice(0, end);
  } else if (target.type === "script") {
    path = target.path;
    uri = variables.get("SCRIPT_NAME")! + variables.get("PATH_INFO")!;
  } else if (target.type === "file") {
    path = target.path;
    if (uri.endsWith("/")) uri += encodeUtf8(nameOf(path));
  }
  request.isTranslated = true;
  return { target, uri, filename: request.filename = encodeUtf8(path) };
}
