/** LuaSocket's client side: the names that scripts can require. */
import { type Builtins, requireModule } from "../../lua/mod.ts";
import { submodule } from "../shared/submodule.ts";
import { openHeaders } from "./headers.ts";
import { openHttp } from "./http/mod.ts";
import { openSmtp } from "./smtp/mod.ts";
import { openSocket } from "./socket.ts";
import { openUrl } from "./url.ts";

export const SOCKET_MODULES: Builtins = {
  socket: { load: openSocket },
  "socket.core": { load: () => requireModule("socket"), setsGlobal: false, yieldsTo: "nobody" },
  ...submodule("socket", "headers", openHeaders),
  ...submodule("socket", "http", openHttp, ["socket.url", "mime"]),
  ...submodule("socket", "smtp", openSmtp, ["mime"]),
  ...submodule("socket", "url", openUrl),
};
