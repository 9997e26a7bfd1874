/** LuaSocket's client side: the names that scripts can require. */
import { type Builtins, requireModule } from "../../lua/mod.ts";
import { submodule } from "../shared/submodule.ts";
import { openHeaders } from "./headers.ts";
import { openHttp } from "./http/mod.ts";
import { openLtn12 } from "./ltn12/mod.ts";
import { openMime } from "./mime/mod.ts";
import { openSmtp } from "./smtp/mod.ts";
import { openSocket } from "./socket.ts";
import { openHttps, openSsl } from "./ssl.ts";
import { openUrl } from "./url.ts";

export const SOCKET_MODULES: Builtins = {
  ltn12: { load: openLtn12 },
  mime: { load: openMime },
  "mime.core": { load: () => requireModule("mime"), setsGlobal: false },
  socket: { load: openSocket },
  "socket.core": { load: () => requireModule("socket"), setsGlobal: false },
  ...submodule("socket", "headers", openHeaders),
  ...submodule("socket", "http", openHttp, ["socket.url", "mime"]),
  ...submodule("socket", "smtp", openSmtp, ["mime"]),
  ...submodule("socket", "url", openUrl),
  ssl: { load: openSsl },
  ...submodule("ssl", "https", openHttps),
};
