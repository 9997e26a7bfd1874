/** The Lua templates of Hammerspoon's small web server, `hs.httpserver.hsminweb`. */
import type { Contract, ContractVisit, Script } from "../../gateway/contract.ts";
import { currentState, Exit, fill, LuaTable, tableOf } from "../../lua/mod.ts";
import * as fileSystem from "../../system/files/mod.ts";
import { translatePage } from "../cgilua/translate.ts";
import { cgiluaTable, includeTemplate } from "./cgilua.ts";
import { loggerTable } from "./logger.ts";
import { requestTable, variablesTable } from "./request.ts";
import { Response } from "./response.ts";

function run(visit: ContractVisit, script: Script): void {
  fileSystem.chdir(script.folder);
  const response = new Response(visit.reply);
  visit.delivery.beforeSending(() => response.moveToReply());
  // A template's new globals stay in this table, where the templates that it includes find them.
  const environment = new LuaTable().setMetatable(tableOf({ __index: currentState().globals }));
  const variables = variablesTable(visit.request);
  const log = loggerTable(visit);
  const cgilua = cgiluaTable({ visit, response, environment, variables, log });
  fill(environment, {
    cgilua,
    print: cgilua.get("print"),
    write: cgilua.get("put"),
    hsminweb: tableOf({
      CGIVariables: variables,
      id: visit.id,
      log,
      request: requestTable(visit.request),
      response: response.table,
      _tmpfiles: new LuaTable(),
    }),
  });
  try {
    includeTemplate(script.name, environment, script);
  } catch (thrown) {
    if (!(thrown instanceof Exit)) throw thrown;
  }
  response.moveToReply();
}

export const HSMINWEB: Contract = {
  kinds: [{
    name: "hsminweb",
    extensionsInFolder: ["lp"],
    chunks: (text) => [translatePage(text)],
    serve: (visit, script, { scripts }) => scripts.serve(visit, script, () => run(visit, script)),
  }],
};
