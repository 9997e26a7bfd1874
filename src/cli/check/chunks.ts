/** The Lua inside a file of each kind, with every line where the file has it. */
import type { Contract } from "../../gateway/script_kinds.ts";
import { LuaError, protect } from "../../lua/mod.ts";
import { translatePage } from "../../modules/cgilua/mod.ts";
import { parseTemplate } from "../../modules/orbit/cosmo/template.ts";

const LUA_BLOCK = /\$lua\s*\{\s*\[(=*)\[([^]*?)\]\1\]\s*\}/g;

function orbitPageChunks(text: string, name: string): string[] {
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

/** Raises an error that starts with `name` if a template is malformed. */
export function chunksIn(text: string, contract: Contract, name: string): string[] {
  if (contract === "lp") return [translatePage(text)];
  return contract === "op" ? orbitPageChunks(text, name) : [text.replace(/^#.*/, "")];
}
