/** `moongate serve` and `moongate fastcgi`, and the worker processes that they start. */
import type { Settings } from "../../gateway/settings/settings.ts";
import { superviseForHost } from "../../launchers/embedded/supervisor.ts";
import { runWorker, supervise } from "../../launchers/mod.ts";
import { type CommandLine, expectOperands, withRoot } from "../settings/flags.ts";
import { createGateway } from "../assembly.ts";
import { confineWorker, loadForWorkers, workerArguments } from "../sandbox/mod.ts";
import { createLingeringGateway } from "./linger.ts";

export async function serve(line: CommandLine): Promise<number> {
  const [root] = expectOperands(line, 0, 1);
  await supervise(
    "http",
    () => loadForWorkers(withRoot(line.flags, root)),
    workerArguments,
    createGateway,
  );
  return 0;
}

export async function fastcgi(line: CommandLine): Promise<number> {
  const [root] = expectOperands(line, 0, 1);
  const load = (): Settings =>
    loadForWorkers(withRoot(line.flags, root), { rootFromRequest: true });
  await supervise("fastcgi", load, workerArguments, createGateway);
  return 0;
}

/** What `createHandler` starts when it is given `workers`. */
export async function supervisor([folder]: readonly string[]): Promise<number> {
  if (folder === undefined) throw new Error("Only `createHandler` can start a supervisor");
  await superviseForHost(folder, workerArguments);
  return 0;
}

export async function worker(): Promise<number> {
  confineWorker();
  await runWorker((launcher) => launcher === "cgi" ? createLingeringGateway : createGateway);
  return 0;
}
