/** Files that an Orbit application sends as they are. */
import { mimes } from "../../system/packages/mrmime.ts";
import {
  call,
  checkString,
  fromBytes,
  index,
  type LuaFunction,
  LuaTable,
  type Results,
  setIndex,
  stateLocal,
  type Value,
} from "../../lua/mod.ts";
import { invoke, option, textField } from "../../modules/shared/objects.ts";
import * as fileSystem from "../../system/files/mod.ts";
import { decodePath } from "../../system/bytes.ts";

/** Where Orbit's table has a type that the registry lacks, or names another. */
const ORBIT_TYPES = {
  avi: "video/x-msvideo",
  ico: "image/x-icon",
  js: "application/x-javascript",
  m3u: "audio/x-mpegurl",
  ogg: "application/ogg",
  ppt: "application/vnd.ms-powerpoint",
  swf: "application/x-shockwave-flash",
  tar: "application/x-tar",
  wav: "audio/x-wav",
  xls: "application/vnd.ms-excel",
  xml: "application/xml",
};

/** `orbit.mime_types`, by extension. */
export const mimeTypes = stateLocal(() => {
  const types = new LuaTable();
  for (const [extension, type] of Object.entries({ ...mimes, ...ORBIT_TYPES })) {
    types.set(extension, type);
  }
  return types;
});

function contentsOf(path: string): string | undefined {
  try {
    return fromBytes(fileSystem.readFile(decodePath(path)));
  } catch {
    return undefined;
  }
}

export function serveStatic(app: Value, web: Value, name: Value): Results {
  const path = checkString(name, 3);
  const leftToServer = option(app, "use_xsendfile") !== undefined;
  const body = leftToServer ? "xsendfile" : contentsOf(path);
  if (body === undefined) return call(index(app, "not_found"), web);
  const headers = index(web, "headers");
  const type = mimeTypes().get(path.slice(path.lastIndexOf(".") + 1));
  setIndex(headers, "Content-Type", type ?? "application/octet-stream");
  if (leftToServer) setIndex(headers, "X-Sendfile", path);
  return body;
}

/** The handler behind `dispatch_static`. No path leads it out of the application's folder. */
export function staticHandler(app: Value): LuaFunction {
  return (web) => {
    const path = textField(web, "path_info");
    if (path.split("/").includes("..")) return call(index(app, "not_found"), web);
    return invoke(app, "serve_static", web, textField(web, "real_path") + path);
  };
}
