/** Running files: `doscript`, `handlelp`, and the handler for each extension. */
import { lookup } from "../../system/packages/mrmime.ts";
import {
  call,
  checkFunction,
  checkString,
  describeSystemError,
  loadFile,
  type LuaFunction,
  NONE,
  optTable,
  protect,
  type Results,
  runtimeError,
  systemFailure,
  type Value,
} from "../../lua/mod.ts";
import { currentVisit } from "../../modules/host.ts";
import { contextOf } from "./context.ts";
import { guard } from "./functions/errors.ts";
import { includePage } from "./pages.ts";
import { setContentType } from "./functions/sapi.ts";
import * as fileSystem from "../../system/files/mod.ts";
import { decodePath } from "../../system/bytes.ts";

/** A file that cannot be loaded raises, but an error while it runs is reported here. */
export function doscript(file: Value): Results {
  const name = checkString(file, 1);
  const chunk = protect(() => loadFile(name));
  if (!chunk.ok) throw runtimeError(`Cannot execute \`${name}'. Exiting.\n${chunk.error.message}`);
  return guard(() => call(chunk.value));
}

/** `cgilua.doif`, with `run` as its `doscript`. */
export function runIfPresent(file: Value, run: LuaFunction): Results {
  if (file === undefined || file === false) return NONE;
  const name = checkString(file, 1);
  try {
    fileSystem.open(decodePath(name)).close();
  } catch (error) {
    return systemFailure(error, name).slice(0, 2);
  }
  return run(name);
}

function processHandler(type: string): LuaFunction {
  return (file, environment) => {
    if (!currentVisit("a script handler").reply.started) setContentType(type);
    return includePage(checkString(file, 1), optTable(environment, 2));
  };
}

/** The handlers that only send a file. */
const plainHandlers = new WeakSet<LuaFunction>();

function plainHandler(type: string): LuaFunction {
  const handler: LuaFunction = (file) => {
    const name = checkString(file, 1);
    const { reply } = currentVisit("a script handler");
    setContentType(type);
    try {
      reply.writeFile(decodePath(name));
    } catch (error) {
      throw runtimeError(`${name}: ${describeSystemError(error)[0]}`);
    }
    return NONE;
  };
  plainHandlers.add(handler);
  return handler;
}

/** The extensions whose files `addscripthandler` has had run or processed, and not just sent. */
export function processedExtensions(): string[] {
  return [...contextOf().handlers ?? []]
    .filter(([, handler]) => !plainHandlers.has(handler)).map(([extension]) => extension);
}

export const handlelp: LuaFunction = processHandler("text/html");

function extensionOf(path: string): string {
  const dot = path.lastIndexOf(".");
  return dot < 0 ? "" : path.slice(dot + 1).toLowerCase();
}

/** The handler that `addscripthandler` has given to files like this one. */
export function addedHandler(path: string): LuaFunction | undefined {
  return contextOf().handlers?.get(extensionOf(path));
}

function handlerFor(path: string): LuaFunction | undefined {
  const added = addedHandler(path);
  if (added !== undefined) return added;
  const extension = extensionOf(path);
  if (extension === "lua") return doscript;
  if (extension === "lp") return handlelp;
  const type = lookup(extension);
  return typeof type === "string" ? plainHandler(type) : undefined;
}

function addscripthandler(extension: Value, handler: Value): Results {
  const key = checkString(extension, 1).replace(/^\./, "").toLowerCase();
  (contextOf().handlers ??= new Map()).set(key, checkFunction(handler, 2));
  return NONE;
}

function mediaTypeOf(type: Value, subtype: Value): string {
  return `${checkString(type, 1)}/${checkString(subtype, 2)}`;
}

export const HANDLER_FUNCTIONS: Readonly<Record<string, LuaFunction>> = {
  addscripthandler,
  buildplainhandler: (type, subtype) => plainHandler(mediaTypeOf(type, subtype)),
  buildprocesshandler: (type, subtype) => processHandler(mediaTypeOf(type, subtype)),
  doif: (file) => runIfPresent(file, doscript),
  doscript,
  getscripthandler: (path) => handlerFor(checkString(path, 1)),
  handle: (path) =>
    call(handlerFor(checkString(path, 1)) ?? plainHandler("application/octet-stream"), path),
  handlelp,
};
