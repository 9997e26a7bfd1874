/** CGILua's libraries: the names that scripts can require. */
import { type Builtins, requireModule } from "../../../lua/mod.ts";
import { openAuthentication } from "./authentication.ts";
import { openCookies } from "./cookies.ts";
import { openDispatcher } from "./dispatcher.ts";
import { openSerialize } from "./serialize.ts";
import { openSession } from "./session.ts";

export const CGILUA_LIBRARY_MODULES: Builtins = {
  "cgilua.authentication": { load: openAuthentication },
  "cgilua.cookies": { load: openCookies },
  "cgilua.dispatch": { load: () => requireModule("cgilua.dispatcher") },
  "cgilua.dispatcher": { load: openDispatcher },
  "cgilua.serialize": { load: openSerialize },
  "cgilua.session": { load: openSession },
};
