/** The way into this folder. A site without TypeScript modules loads none of its other files. */
import { encodeUtf8, type LuaState, type LuaTable } from "../../lua/mod.ts";
import type { Site } from "../host.ts";
import { loadCode } from "../on_demand.ts";
import type Code from "./mod.ts";
import type { Sources } from "./sources.ts";

/** What `runner.ts` is called among the files of the executable. */
export const BUNDLED_RUNNER = "typescript_runner.mjs";

let loaded: typeof Code | undefined;

function code(): typeof Code {
  return loaded ??= loadCode<typeof Code>("typescript");
}

function runnerUrl(): string {
  // The program's CommonJS form has no `import.meta`.
  const own: string = import.meta.url ?? Deno.mainModule;
  return new URL(own.endsWith(".ts") ? "runner.ts" : BUNDLED_RUNNER, own).href;
}

/** Puts the site's modules in `package.preload`, so that they come before any other of their name. */
export function offerTypeScript(state: LuaState, { modules = [] }: Site): void {
  for (const module of modules) {
    const preload = (state.loaded.get("package") as LuaTable).get("preload") as LuaTable;
    preload.set(encodeUtf8(module.name), () => code().open(module, runnerUrl()));
  }
}

/** The files of each of the site's modules, as they are now. None of their code is run. */
export function typeScriptSources({ modules = [] }: Site): Sources[] {
  return modules.map(({ file }) => code().sourcesOf(file));
}

/** Ends the processes that run the site's modules. */
export function endTypeScript(site: Site): void {
  loaded?.end(site);
}
