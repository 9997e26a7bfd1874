/** Xavante: the names that scripts can require. */
import {
  type Builtins,
  type LuaTable,
  requireModule,
  runtimeError,
  tableOf,
} from "../../lua/mod.ts";
import { openCodeWeb } from "./libraries/code_web.ts";
import { openCookies } from "./libraries/cookies.ts";
import { openCoroWeb } from "./libraries/coro_web.ts";
import { openHttpd } from "./libraries/httpd.ts";
import { openSessionLibrary } from "./libraries/session.ts";
import {
  openCgiluaHandler,
  openFileHandler,
  openRedirectHandler,
} from "./libraries/stock_handlers.ts";

function refuseServer(): never {
  throw runtimeError(
    "Moongate is the server: in place of xavante.HTTP, call xavante.httpd.addHandler for each rule",
  );
}

function openXavante(): LuaTable {
  return tableOf({
    HTTP: refuseServer,
    cgiluahandler: requireModule("xavante.cgiluahandler"),
    filehandler: requireModule("xavante.filehandler"),
    redirecthandler: requireModule("xavante.redirecthandler"),
    codeWeb: requireModule("xavante.codeWeb"),
    cookies: requireModule("xavante.cookies"),
    coroWeb: requireModule("xavante.coroWeb"),
    httpd: requireModule("xavante.httpd"),
    session: requireModule("xavante.session"),
  });
}

export const XAVANTE_MODULES: Builtins = {
  "xavante": { load: openXavante, yieldsTo: "nobody" },
  "xavante.cgiluahandler": { load: openCgiluaHandler, yieldsTo: "nobody" },
  "xavante.filehandler": { load: openFileHandler, yieldsTo: "nobody" },
  "xavante.redirecthandler": { load: openRedirectHandler, yieldsTo: "nobody" },
  "xavante.codeWeb": { load: openCodeWeb, yieldsTo: "nobody" },
  "xavante.cookies": { load: openCookies, yieldsTo: "nobody" },
  "xavante.coroWeb": { load: openCoroWeb, yieldsTo: "nobody" },
  "xavante.httpd": { load: openHttpd, yieldsTo: "nobody" },
  "xavante.session": { load: openSessionLibrary, yieldsTo: "nobody" },
};
