/** What CGILua keeps for a visitor, for a program that answers some of the site's URLs itself. */
import { call, first, type LuaTable, NONE, requireModule, type Value } from "../../lua/mod.ts";
import { currentVisit } from "../../modules/host.ts";
import { option } from "../../modules/shared/objects.ts";
import { isConfigured, serveCgilua } from "./cycle.ts";
import { replaceSession, resumeSession } from "./libraries/session.ts";
import { allowsIdsInUrls } from "./libraries/session_settings.ts";

const VISITOR = {
  /** Locks the session that the visitor already has. It never starts one. */
  session: (): LuaTable | undefined => resumeSession(),
  /** Saves that session with this data, or without any ends it. */
  store: (data: LuaTable | undefined): void => replaceSession(data),
  user: (): Value => first(call(option(requireModule("cgilua.authentication"), "username"))),
};

export type Visitor = typeof VISITOR;

/**
 * Runs `use` in the place of a script, so that it has the settings that `config.lua` makes. If that
 * fails or exits, `use` is not run.
 */
export function asVisitor(use: (visitor: Visitor) => void): void {
  // A session whose id comes in an old link would move to a cookie that nobody sends.
  if (!allowsIdsInUrls()) currentVisit("A session").request.variables.set("QUERY_STRING", "");
  // The cycle changes the working folder, which the program's other threads would notice.
  if (!isConfigured()) return use(VISITOR);
  serveCgilua({
    run() {
      use(VISITOR);
      return NONE;
    },
  });
}
