/** Orbit: its applications are WSAPI's, and its pages are served by the `orbit.pages` one. */
import type { Application, Contract, ContractVisit, Script } from "../../gateway/contract.ts";
import type { ToolSupport } from "../shared/tool_support.ts";
import { LuaError, protect, requireModule } from "../../lua/mod.ts";
import { parseTemplate } from "../../modules/cosmo/template.ts";
import { normalizeApp } from "../wsapi/app.ts";
import { applicationOf } from "../wsapi/contract.ts";
import { prepareAppScript } from "../wsapi/scripts.ts";
import { ORBIT_MODULES } from "./mod.ts";
import * as fileSystem from "../../system/files/mod.ts";

const LUA_BLOCK = /\$lua\s*\{\s*\[(=*)\[([^]*?)\]\1\]\s*\}/g;

function pageChunks(text: string, name: string): string[] {
  const outcome = protect(() => parseTemplate(text, name));
  if (!outcome.ok) {
    const { message } = outcome.error;
    const [, line, column] = /at line (\d+) position (\d+)/.exec(message) ?? [];
    throw new LuaError(line ? `${name}:${line}: template error at column ${column}` : message);
  }
  return Array.from(
    text.matchAll(LUA_BLOCK),
    (block) => text.slice(0, block.index).replace(/[^\n]/g, "") + block[2],
  );
}

function startPages(visit: ContractVisit, script: Script): Application {
  fileSystem.chdir(script.folder);
  prepareAppScript(script.file);
  return applicationOf(normalizeApp(requireModule("orbit.pages")), visit);
}

export const ORBIT: Contract = {
  modules: ORBIT_MODULES,
  kinds: [{
    name: "op",
    extensions: ["op"],
    programs: /^op\.f?cgi$/,
    chunks: pageChunks,
    serve: (visit, script, { scripts }) =>
      scripts.serve(visit, script, () => startPages(visit, script)),
  }],
};

export const ORBIT_TOOLS: ToolSupport = { ranOn51: ["orbit", ".op"] };
