/** The Lua inside a file of each kind, with every line where the file has it. */
import { type Contract, contractOf } from "../../gateway/routing/script_kinds.ts";
import type { KindRule } from "../../gateway/settings/settings.ts";
import { LuaError, protect } from "../../lua/mod.ts";
import { translatePage } from "../../contracts/cgilua/mod.ts";
import { parseTemplate } from "../../modules/cosmo/template.ts";
import { translateTemplate } from "../../contracts/xavante/mod.ts";

/** A codeWeb template holds Lua too, though it is no script. */
type Kind = Contract | "codeWeb";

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

/** Nothing for a file that holds no Lua. */
export function kindOf(path: string, rules: readonly KindRule[]): Kind | undefined {
  return contractOf(path, rules, false) ?? (/\.cw$/i.test(path) ? "codeWeb" : undefined);
}

/** Raises an error that starts with `name` if a template is malformed. */
export function chunksIn(text: string, kind: Kind, name: string): string[] {
  if (kind === "lp") return [translatePage(text)];
  if (kind === "codeWeb") return [translateTemplate(text)];
  return kind === "op" ? orbitPageChunks(text, name) : [text.replace(/^#.*/, "")];
}
