/** WSAPI: the names that scripts can require. */
import { type Builtins, LuaTable, tableOf } from "../../lua/mod.ts";
import { openCommon } from "./libraries/common.ts";
import { openMock } from "./libraries/mock.ts";
import { openRequest } from "./libraries/request.ts";
import { openResponse } from "./libraries/response.ts";
import { openRinger } from "./libraries/ringer.ts";
import { openSapi } from "./libraries/sapi.ts";
import { openCgi, openFastcgi } from "./serve.ts";
import { UTILITIES } from "./libraries/util.ts";
import { openXavante } from "./libraries/xavante.ts";

export const WSAPI_MODULES: Builtins = {
  "wsapi": { load: () => new LuaTable(), yieldsTo: "nobody" },
  "wsapi.cgi": { load: openCgi, yieldsTo: "nobody" },
  "wsapi.common": { load: openCommon },
  "wsapi.fastcgi": { load: openFastcgi, yieldsTo: "nobody" },
  "wsapi.mock": { load: openMock },
  "wsapi.request": { load: openRequest },
  "wsapi.response": { load: openResponse },
  "wsapi.ringer": { load: openRinger },
  "wsapi.sapi": { load: openSapi, yieldsTo: "nobody" },
  "wsapi.util": { load: () => tableOf(UTILITIES) },
  "wsapi.xavante": { load: openXavante, yieldsTo: "nobody" },
};
