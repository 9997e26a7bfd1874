/** Raw CGI: a script that prints its own header block, perhaps with LuaCheia's `cgi` module. */
import type { Contract, ContractVisit, Script } from "../../gateway/contract.ts";
import { call, currentState, listOf, protect, requireModule } from "../../lua/mod.ts";
import { loadScript } from "../shared/sources.ts";
import type { ToolSupport } from "../shared/tool_support.ts";
import { CHEIA_MODULES } from "./mod.ts";
import * as fileSystem from "../../system/files/mod.ts";

function run(visit: ContractVisit, script: Script): void {
  fileSystem.chdir(script.folder);
  visit.expectCgiHeaders();
  requireModule("cheia");
  const arg = listOf([]);
  arg.set(0, script.file);
  currentState().globals.setField("arg", arg);
  const outcome = protect(() => call(loadScript(script)));
  if (outcome.ok) return;
  // A web server would have sent the redirection by now.
  if (visit.reply.isRedirection && !visit.stdout.lacksHeaders) visit.logError(outcome.error);
  else visit.fail(outcome.error);
}

export const CGI: Contract = {
  modules: CHEIA_MODULES,
  kinds: [{
    name: "cgi",
    programs: /^lua(jit|cheia)?[-\d.]*(exe)?$/,
    hasGeneralPrograms: true,
    apacheHandler: "cgi-script",
    serve: (visit, script, { scripts }) => scripts.serve(visit, script, () => run(visit, script)),
  }],
};

export const CGI_TOOLS: ToolSupport = {
  sign: {
    kind: "cgi",
    pattern:
      /\b(?:print|write)\s*\(?\s*(?:["']|\[=*\[\s*)(?:content-type|status|location|set-cookie):/i,
  },
};
