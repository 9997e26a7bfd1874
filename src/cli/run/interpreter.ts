/** What `arg[-1]` names: one file that starts `moongate run` in a given version of Lua. */
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import type { LuaVersionName } from "../../lua/mod.ts";
import { attempt } from "../../system/cache/failures.ts";
import { installation } from "../../system/installation.ts";
import { denoArguments } from "../../system/runtime_flags.ts";
import { currentRights } from "../../system/sandbox/rights.ts";
import { fnv1a } from "../../system/text/fnv.ts";

/** Code runs from this folder, so it must be one that no other user can have prepared. */
function privateFolder(): string | undefined {
  if (installation() !== undefined) return dirname(fileURLToPath(Deno.mainModule));
  const home = Deno.env.get("HOME");
  if (!home || Deno.statSync(home).uid !== Deno.uid()) return undefined;
  return `${Deno.env.get("XDG_CACHE_HOME") || `${home}/.cache`}/moongate`;
}

function writeInterpreter(version: LuaVersionName): string | undefined {
  const folder = privateFolder();
  if (folder === undefined) return undefined;
  const words = [Deno.execPath(), ...denoArguments(["run", "--lua", version])]
    .map((word) => `'${word.replaceAll("'", "'\\''")}'`);
  const script = `#!/bin/sh\nexec ${words.join(" ")} "$@"\n`;
  const path = `${folder}/lua-${version}-${fnv1a(script).toString(16)}`;
  if (attempt(() => Deno.readTextFileSync(path)) === script) return path;
  Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
  // The file appears whole, as other processes may be about to run it.
  Deno.writeTextFileSync(`${path}.${Deno.pid}`, script, { mode: 0o700 });
  Deno.renameSync(`${path}.${Deno.pid}`, path);
  return path;
}

/** The words before the script in `arg`. Where no file can be written, they are the command's. */
export function interpreterWords(version: LuaVersionName): string[] {
  const path = currentRights() === undefined ? attempt(() => writeInterpreter(version)) : undefined;
  return path === undefined ? ["moongate", "run"] : [path];
}
