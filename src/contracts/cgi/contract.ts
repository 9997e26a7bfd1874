/** Raw CGI: a script that prints its own header block, perhaps with LuaCheia's `cgi` module. */
import type { Contract } from "../../gateway/contract.ts";
import type { Script } from "../../gateway/routing/targets.ts";
import { loadScript } from "../../gateway/running/scripts.ts";
import type { ActiveVisit } from "../../gateway/visit.ts";
import { call, currentState, listOf, protect, requireModule } from "../../lua/mod.ts";
import { CHEIA_MODULES } from "./mod.ts";
import * as fileSystem from "../../system/files/mod.ts";

function run(visit: ActiveVisit, script: Script): void {
  fileSystem.chdir(script.folder);
  visit.expectCgiHeaders();
  requireModule("cheia");
  const arg = listOf([]);
  arg.set(0, script.file);
  currentState().globals.setField("arg", arg);
  const outcome = protect(() => call(loadScript(script)));
  if (outcome.ok) return;
  // A web server would have sent the redirection by now.
  if (visit.reply.isRedirection && !visit.streams.lacksHeaders) visit.logError(outcome.error);
  else visit.fail(outcome.error);
}

export const CGI: Contract = {
  modules: CHEIA_MODULES,
  kinds: [{
    name: "cgi",
    programs: /^lua(jit|cheia)?[-\d.]*(exe)?$/,
    hasGeneralPrograms: true,
    apacheHandler: "cgi-script",
    sign:
      /\b(?:print|write)\s*\(?\s*(?:["']|\[=*\[\s*)(?:content-type|status|location|set-cookie):/i,
    serve: (visit, script, { scripts }) => scripts.serve(visit, script, () => run(visit, script)),
  }],
};
