/**
 * Moongate runs Lua web code (CGILua, Lua Pages, WSAPI, Orbit, mod_lua) on Deno.
 *
 * Run as a program, this file is the `moongate` command: `deno run -A mod.ts --help`. Imported, it
 * gives a handler that any `Deno.serve` program can mount, and the site's shelves:
 *
 * ```ts ignore
 * import { createHandler } from "./mod.ts";
 *
 * const site = await createHandler("cgi-bin", { timeout: 10 });
 * Deno.serve({ hostname: "127.0.0.1" }, site.fetch);
 * ```
 * @module
 */
import type { Handler, HandlerOptions, Shelf, ShelfOptions } from "./src/cli/embedding/types.ts";
import { main } from "./src/cli/main.ts";

export type { Handler, HandlerOptions, Shelf, ShelfOptions };

/**
 * Serves the folder `root` as `moongate serve` does, on the calling thread or with `workers`.
 * Rejects with a one-line error if a setting is wrong. Start Deno with `-A --unstable-kv`.
 */
export async function createHandler(root: string, options?: HandlerOptions): Promise<Handler> {
  // Loaded late, so that the command pays only for what it runs.
  const { embed } = await import("./src/cli/embedding/handler.ts");
  return embed(root, options ?? {}, import.meta.url);
}

/** Opens the shelf that Lua's `shelve.open` finds at `path`, and makes it if it is missing. */
export async function openShelf(path: string, options?: ShelfOptions): Promise<Shelf> {
  const { shelfAt } = await import("./src/cli/embedding/shelf.ts");
  return shelfAt(path, options ?? {});
}

if (import.meta.main) Deno.exit(await main(Deno.args));
