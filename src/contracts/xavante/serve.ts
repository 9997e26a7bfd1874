/** Answering a request with a handler. */
import type { ContractVisit, Services } from "../../gateway/contract.ts";
import { answerWithStatus } from "../../web/replies/status_page.ts";
import { call, decodePath, Exit, first, type LuaFunction, runtimeError } from "../../lua/mod.ts";
import { textField } from "../../modules/shared/objects.ts";
import * as fileSystem from "../../system/files/mod.ts";
import { normalizePath, percentDecode } from "../../web/url.ts";
import { authorityOf, makeRequest } from "./request.ts";
import { Response } from "./response.ts";
import type { Match, Routes } from "./routes.ts";

const MAX_REPARSES = 20;

/** What is hidden in the site's root is hidden below `folder` too. */
function sendFrom(
  visit: ContractVisit,
  services: Services,
  folder: string,
  relative: string,
): void {
  const root = fileSystem.absolute(decodePath(folder)).replace(/\/+$/, "");
  const path = `${root}${decodePath(normalizePath(`/${relative}`))}`;
  const info = fileSystem.tryStat(path);
  const hiding = info?.isFile && services.hiding(visit, path, root, "send");
  if (hiding) visit.log(`xavante.filehandler hides a file that is ${hiding}`);
  if (info?.isFile && !hiding) services.sendFile(visit, { type: "file", path, info });
  else answerWithStatus(visit.reply, 404, []);
}

/** Gives the URL that the handler has sent the request on to, if it has. `urlPath` is decoded. */
function runHandler(
  visit: ContractVisit,
  services: Services,
  urlPath: string,
  match: Match<LuaFunction>,
): string | undefined {
  const req = makeRequest(visit, urlPath, match);
  const response = new Response(
    req,
    visit.reply,
    (folder, path) => sendFrom(visit, services, folder, path),
  );
  try {
    if (first(call(match.handler, req, response.table)) === "reparse") {
      return textField(req, "cmd_url");
    }
  } catch (thrown) {
    if (thrown instanceof Exit) response.finish();
    throw thrown;
  }
  response.finish();
  return undefined;
}

export function serveHandlers(
  visit: ContractVisit,
  services: Services,
  routes: Routes<LuaFunction>,
  urlPath: string,
): void {
  const { variables } = visit.request;
  for (let count = 0; count <= MAX_REPARSES; count++) {
    const match = routes.find(authorityOf(variables), urlPath);
    if (match === undefined) {
      throw runtimeError(
        `"reparse" leads to no handler: add xavante.filehandler or cgiluahandler for ${urlPath}`,
      );
    }
    const url = runHandler(visit, services, urlPath, match);
    if (url === undefined) return;
    const [path = "", query = ""] = url.split(/\?(.*)/s);
    urlPath = normalizePath(percentDecode(path));
    variables.set("QUERY_STRING", query);
  }
  throw runtimeError(`the handlers have returned "reparse" more than ${MAX_REPARSES} times`);
}
