/** The handler that `mod.ts` offers to other programs. */
import { createHandler } from "../../launchers/in_process/fetch_handler.ts";
import { createWorkerHandler } from "../../launchers/embedded/worker_handler.ts";
import { denoArguments } from "../../system/runtime_flags.ts";
import { createGateway } from "../assembly.ts";
import { checkDenoVersion } from "../deno_version.ts";
import { loadUnconfined } from "../sandbox/mod.ts";
import { withRoot } from "../settings/flags.ts";
import { OPTIONS, REQUEST_OPTIONS } from "../settings/options.ts";
import { sourceOf } from "./options.ts";
import type { Handler, HandlerOptions } from "./types.ts";

const OFFERED = OPTIONS.filter((option) =>
  REQUEST_OPTIONS.includes(option)
    ? option.name !== "root"
    : option.name === "workers" || option.name === "max_workers"
);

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
  return {
    fetch: (request, info) => handler.fetch(request, info),
    close: async () => await handler.close(),
  };
}
