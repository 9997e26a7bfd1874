/** WSAPI: the names that scripts can require, and what the gateway needs to run an application. */
import { type Builtins, LuaTable, tableOf } from "../../lua/mod.ts";
import { openMock } from "./mock.ts";
import { openRequest } from "./request.ts";
import { openResponse } from "./response.ts";
import { openCgi, openFastcgi } from "./serve.ts";
import { UTILITIES } from "./util.ts";

export { declaredApp, expectApp, prepareAppScript } from "./scripts.ts";
export { type Launch, launchOf, serveApp } from "./serve.ts";

export const WSAPI_MODULES: Builtins = {
  "wsapi": { load: () => new LuaTable() },
  "wsapi.cgi": { load: openCgi },
  "wsapi.fastcgi": { load: openFastcgi },
  "wsapi.mock": { load: openMock },
  "wsapi.request": { load: openRequest },
  "wsapi.response": { load: openResponse },
  "wsapi.util": { load: () => tableOf(UTILITIES) },
};
