/** CGILua's request cycle: configuration, input, open functions, the script, close functions. */
import {
  call,
  currentState,
  fill,
  type LuaTable,
  NONE,
  probe,
  requireModule,
  type Results,
  toText,
} from "../../lua/mod.ts";
import { HttpError } from "../../web/http_error.ts";
import { currentVisit } from "../../modules/host.ts";
import { contextOf } from "./context.ts";
import { guard } from "./functions/errors.ts";
import { addedHandler, doscript, handlelp } from "./handlers.ts";
import { type Input, readInput, refusedInput } from "./functions/input.ts";
import { splitOnLast } from "./functions/links.ts";
import { openResponse, openSapi, put, serverVariable, setContentType } from "./functions/sapi.ts";
import { openCgilua } from "./functions/table.ts";
import { temporaryFolder } from "./functions/temporary_files.ts";
import * as fileSystem from "../../system/files/mod.ts";
import { decodePath } from "../../system/bytes.ts";
import { pathPrefix } from "../shared/path_prefix.ts";

export interface CycleOptions {
  /** Runs the script, unless `config.lua` names a handler for it or another script. */
  readonly run?: () => Results;
  /** Decides whether the script runs although its form is refused. By default it does not. */
  readonly tolerates?: (refusal: HttpError) => boolean;
}

function usualFolder(): string {
  return `${serverVariable("DOCUMENT_ROOT")}/cgilua`;
}

/** Whether the site has a `config.lua` where a new state would look for it. */
export function isConfigured(): boolean {
  return probe(decodePath(`${usualFolder()}/config.lua`)) !== undefined;
}

function installGlobals(cgilua: LuaTable): void {
  const { globals, loaded } = currentState();
  const folder = usualFolder();
  loaded.setField("cgilua", cgilua);
  fill(globals, {
    cgilua,
    CGILUA_APPS: globals.get("CGILUA_APPS") ?? folder,
    CGILUA_CONF: globals.get("CGILUA_CONF") ?? folder,
    CGILUA_ISDIRECT: true,
    CGILUA_TMP: globals.get("CGILUA_TMP") ?? temporaryFolder(),
    SAPI: openSapi(),
    write: put,
  });
  requireModule("lfs");
}

function enterFolderOf(path: string): void {
  fileSystem.chdir(decodePath(path.slice(0, path.lastIndexOf("/") + 1) || "."));
}

/** False if `config.lua` failed, after which nothing that it should set up can be relied on. */
function configure(): boolean {
  const file = `${toText(currentState().globals.get("CGILUA_CONF"))}/config.lua`;
  if (probe(decodePath(file)) === undefined) return true;
  enterFolderOf(serverVariable("SCRIPT_FILENAME"));
  return doscript(file) !== NONE;
}

function readInputOrRefuse({ tolerates }: CycleOptions): Input {
  try {
    return readInput(currentVisit("CGILua").request);
  } catch (error) {
    if (error instanceof HttpError && tolerates?.(error)) return refusedInput(error);
    throw error;
  }
}

/** Sets the fields that `config.lua` has not, enters the script's folder, and gives its name. */
function locateScript(cgilua: LuaTable): string {
  const path = toText(cgilua.get("script_path")) ?? serverVariable("SCRIPT_FILENAME");
  const virtualPath = toText(cgilua.get("script_vpath")) ?? (serverVariable("PATH_INFO") || "/");
  // `splitOnLast` would also split at a colon, which a file's name may hold.
  const file = path.slice(path.lastIndexOf("/") + 1);
  fill(cgilua, {
    script_file: file,
    script_path: path,
    script_pdir: path.slice(0, path.length - file.length),
    script_vdir: splitOnLast(virtualPath)[0],
    script_vpath: virtualPath,
    urlpath: cgilua.get("urlpath") ?? pathPrefix() + serverVariable("SCRIPT_NAME"),
  });
  enterFolderOf(path);
  return file;
}

function runScript(cgilua: LuaTable, options: CycleOptions): Results {
  const { post, query, both } = readInputOrRefuse(options);
  fill(cgilua, { POST: post, QUERY: query });
  currentState().globals.setField("cgi", contextOf().fields = both);
  const located = locateScript(cgilua);
  for (const open of contextOf().openFunctions.toReversed()) call(open);
  const file = toText(cgilua.get("script_file")) ?? located;
  const handler = addedHandler(file);
  if (handler !== undefined) return call(handler, file);
  const isOwn = file === located && cgilua.get("script_path") === serverVariable("SCRIPT_FILENAME");
  if (isOwn && options.run !== undefined) return options.run();
  return /\.lp$/i.test(file) ? handlelp(file) : doscript(file);
}

/** Prepares the state, up to and including `config.lua`. False if that failed. */
export function configureCgilua(): boolean {
  installGlobals(openCgilua());
  setContentType("text/html");
  return configure();
}

/** Answers the current visit with the script that its SCRIPT_FILENAME names. */
export function serveCgilua(options: CycleOptions = {}): void {
  currentVisit("CGILua").delivery?.beforeSending(applyStatusField);
  if (configureCgilua()) guard(() => runScript(openCgilua(), options));
  finishCgilua();
}

/** Runs the close functions that have not run yet. One that fails does not stop the others. */
export function finishCgilua(): void {
  const { closeFunctions } = contextOf();
  while (closeFunctions.length > 0) guard(() => call(closeFunctions.pop()));
  applyStatusField();
}

/** CGILua 6 keeps the status in a field. */
function applyStatusField(): void {
  const status = toText(openResponse().get("status"));
  const { reply } = currentVisit("CGILua");
  if (status !== undefined && !reply.started) reply.setStatus(status);
}

/** For a state that turns out to serve later visitors too, who must not find this one's form. */
export function forgetCgiluaInput(): void {
  fill(contextOf().table, { POST: undefined, QUERY: undefined });
  const { globals } = currentState();
  if (globals.get("cgi") === contextOf().fields) globals.setField("cgi", undefined);
}
