/** CGILua: scripts and Lua Pages, each run in a new state within CGILua's request cycle. */
import type { Contract, Script, ScriptKind } from "../../gateway/contract.ts";
import type { ToolSupport } from "../shared/tool_support.ts";
import { loadScript, noteMarkOf } from "../shared/sources.ts";
import { call, type Results, runtimeError } from "../../lua/mod.ts";
import type { Reply } from "../../modules/host.ts";
import { AddedHandlers } from "./added_handlers.ts";
import { finishCgilua, serveCgilua } from "./cycle.ts";
import { IGNORE_IO_FLUSH, mayFlush } from "./late_headers.ts";
import { CGILUA_LIBRARY_MODULES } from "./libraries/mod.ts";
import { HOLD_SESSION_LOCK, SESSION_IN_URL } from "./libraries/session_settings.ts";
import { CGILUA_MODULES } from "./mod.ts";
import { includePage } from "./pages.ts";
import { translatePage } from "./translate.ts";

function withinCycle(run: (script: Script, reply: Reply) => Results): ScriptKind["serve"] {
  return (visit, script, { scripts }) =>
    scripts.serve(visit, script, () => {
      visit.stdout.sendTo("body", () => mayFlush(visit, script));
      serveCgilua({ run: () => run(script, visit.reply) });
    });
}

const SCRIPT: ScriptKind = {
  name: "cgilua",
  programs: /^cgilua\b/,
  serve: withinCycle((script, reply) => {
    const chunk = loadScript(script);
    noteMarkOf(script, reply);
    return call(chunk);
  }),
};

/** The cycle gives such a file to its handler. If `config.lua` adds none this time, it is not run. */
const HANDLED_FILE: ScriptKind = {
  name: "cgilua",
  serve: withinCycle((script) => {
    throw runtimeError(`config.lua has added no handler for ${script.name}`);
  }),
};

export const CGILUA: Contract = {
  modules: { ...CGILUA_MODULES, ...CGILUA_LIBRARY_MODULES },
  kinds: [SCRIPT, {
    name: "lp",
    extensions: ["lp"],
    chunks: (text) => [translatePage(text)],
    serve: withinCycle((script) => includePage(script.name, undefined, script)),
  }],
  switches: [SESSION_IN_URL, HOLD_SESSION_LOCK, IGNORE_IO_FLUSH],
  settingsFiles: ["cgilua/config.lua"],
  addedKinds: (visit, services) => services.part(AddedHandlers).kindsFor(visit, HANDLED_FILE),
  afterScript(_visit, state): undefined {
    // `os.exit` has skipped the end of the cycle, where the close functions run.
    if (state.hasExited) state.attempt(finishCgilua);
  },
};

export const CGILUA_TOOLS: ToolSupport = {
  ranOn51: ["cgilua", ".lp"],
  addedExtensions: (mentions) =>
    mentions.filter(({ name }) => name === "addscripthandler")
      .flatMap(({ arguments: [extension] }) => typeof extension === "string" ? extension : []),
};
