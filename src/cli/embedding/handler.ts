/** The handler that `mod.ts` offers to other programs. */
import type { Settings } from "../../gateway/settings/settings.ts";
import { createHandler } from "../../launchers/in_process/fetch_handler.ts";
import { createWorkerHandler } from "../../launchers/embedded/worker_handler.ts";
import { endTypeScript } from "../../modules/typescript/entry.ts";
import { denoArguments } from "../../system/runtime_flags.ts";
import { createGateway } from "../assembly.ts";
import { checkDenoVersion } from "../deno_version.ts";
import { loadUnconfined } from "../sandbox/mod.ts";
import { withRoot } from "../settings/flags.ts";
import { OPTIONS, REQUEST_OPTIONS } from "../settings/options.ts";
import { sourceOf } from "./options.ts";
import type { Handler, HandlerOptions } from "./types.ts";
import { Visitors } from "./visitors.ts";

const OFFERED = OPTIONS.filter((option) =>
  REQUEST_OPTIONS.includes(option)
    ? option.name !== "root"
    : option.name === "workers" || option.name === "max_workers"
);

/** The settings of the handlers that have not been closed. */
export const OPEN_SITES: Set<Settings> = new Set();

/** `program` is the URL of the module that is the `moongate` command. */
export async function embed(
  root: string,
  options: HandlerOptions,
  program: string,
): Promise<Handler> {
  checkDenoVersion();
  const source = sourceOf(options, OFFERED);
  const hasWorkers = options.workers !== undefined;
  for (const name of ["maxWorkers", "memory"] as const) {
    if (hasWorkers || options[name] === undefined) continue;
    throw new Error(`The option ${name} concerns worker processes: give workers too`);
  }
  const settings = loadUnconfined(withRoot(source, root));
  const handler = hasWorkers
    ? await createWorkerHandler(settings, denoArguments(["supervisor"], undefined, program))
    : createHandler(settings, createGateway);
  const visitors = new Visitors(settings);
  OPEN_SITES.add(settings);
  return {
    fetch: (request, info) => handler.fetch(request, info),
    session: (request, change) =>
      visitors.session(request, change as () => unknown) as Promise<never>,
    user: (request, info) => visitors.user(request, info?.remoteAddr),
    async close(): Promise<void> {
      OPEN_SITES.delete(settings);
      await handler.close();
      // `config.lua` may have required a module on this thread.
      endTypeScript(settings);
    },
  };
}
