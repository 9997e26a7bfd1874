/**
 * Moongate runs Lua web code (CGILua, Lua Pages, WSAPI, Orbit, mod_lua) on Deno.
 *
 * Run as a program, this file is the `moongate` command: `deno run -A mod.ts --help`.
 * @module
 */
import { main } from "./src/cli/main.ts";

if (import.meta.main) Deno.exit(await main(Deno.args));
