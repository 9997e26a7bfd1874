/** LuaMapHandler: handlers that a pattern picks by the URL. */
import { decodeUtf8, tryStat } from "../../../lua/mod.ts";
import { notFound } from "../../../web/http_error.ts";
import { compileRegex, DECLINED, DONE } from "../api/mod.ts";
import { folderOf, isWithin } from "../../../system/files/paths.ts";
import { runHandler } from "./handlers.ts";
import type { ApacheRequest } from "./request.ts";
import type { Mapping } from "../section/settings.ts";
import { decodePath } from "../../../system/bytes.ts";
import * as fileSystem from "../../../system/files/mod.ts";

type Captures = readonly (string | undefined)[];

const CAPTURE = /\$(\d)/g;

function filled(template: string, capture: (number: number) => string): string {
  return template.replace(CAPTURE, (_, digit) => capture(Number(digit)));
}

/** The folder that a template's captures cannot leave. Nothing if it has none. */
export function fixedFolderOf(template: string): string | undefined {
  const firstCapture = template.search(CAPTURE);
  return firstCapture < 0 ? undefined : folderOf(template.slice(0, firstCapture));
}

/** Captures are a visitor's text, so what they name must be as reachable as a URL's own file. */
function fileOf(request: ApacheRequest, template: string, captures: Captures): string {
  const folder = fixedFolderOf(template);
  if (folder === undefined) return template;
  const path = filled(template, (number) => decodePath(captures[number] ?? ""));
  if (!tryStat(path)?.isFile) throw notFound(`Nothing at ${path}`);
  const [realFolder, realPath] = [fileSystem.realPath(folder), fileSystem.realPath(path)];
  const { visit, states: { services } } = request;
  const isReachable = isWithin(realPath, realFolder) &&
    [path, folder + realPath.slice(realFolder.length)]
      .every((each) => services.hiding(visit, each, folder, "run") === undefined);
  const isScript = path.endsWith(".lua") || !/\$\d$/.test(template);
  if (!isReachable || !isScript) throw notFound(`${path} is no script in ${folder}`);
  return path;
}

function runMapping(request: ApacheRequest, mapping: Mapping, captures: Captures): number {
  const open = request.states.openFile(request, fileOf(request, mapping.file, captures));
  const name = filled(mapping.name, (number) => captures[number] ?? "");
  if (name !== mapping.name) {
    const found = open.attempt(() => open.find(name));
    if (found === undefined) return DONE;
    if (found.value === undefined) throw notFound(`${open.script.path} has no ${decodeUtf8(name)}`);
  }
  return runHandler(request, open, name);
}

/** The code of the first matching handler that does not decline. */
export function runMappings(request: ApacheRequest): number {
  for (const mapping of request.settings.mappings) {
    const captures = compileRegex(mapping.pattern)(request.uri);
    const code = captures === undefined ? DECLINED : runMapping(request, mapping, captures);
    if (code !== DECLINED) return code;
  }
  return DECLINED;
}
