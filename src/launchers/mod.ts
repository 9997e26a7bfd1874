/**
 * The launchers turn bytes into requests for a gateway. `cgi.ts` is an entry of its own, so that a
 * cold CGI process loads none of this.
 */
import type { Settings } from "../gateway/settings/settings.ts";
import { runSupervisor } from "./pool/supervisor/mod.ts";
import { surviveFileSizeLimit } from "./process_setup.ts";
import type { PublicLauncher } from "./protocols/mod.ts";
import { allowedWebServers } from "./protocols/fastcgi/web_server_addresses.ts";
import { runSingleProcess } from "./in_process/single_process.ts";
import type { GatewayFactory } from "../gateway/mod.ts";

export { runWorker } from "./pool/worker/mod.ts";

/**
 * Runs a server until a signal stops it. `loadSettings` is called again at each reload, and
 * `workerArguments` gives the arguments of `deno` that lead to `runWorker`.
 */
export function supervise(
  launcher: PublicLauncher,
  loadSettings: () => Settings,
  workerArguments: (settings: Settings) => string[],
  createGateway: GatewayFactory,
): Promise<void> {
  surviveFileSizeLimit();
  // A mistake in the list must stop the start, not each request.
  if (launcher === "fastcgi") allowedWebServers();
  if (Deno.build.os !== "linux") return runSingleProcess(launcher, loadSettings(), createGateway);
  return runSupervisor(launcher, () => {
    const settings = loadSettings();
    return { settings, args: workerArguments(settings) };
  });
}
