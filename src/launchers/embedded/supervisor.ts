/** The supervisor that a program starts for its handler, and that lives no longer than that host. */
import { rmSync } from "node:fs";
import type { Settings } from "../../gateway/settings/settings.ts";
import { runSupervisor } from "../pool/supervisor/mod.ts";
import { surviveFileSizeLimit } from "../process_setup.ts";

/** The files in the private folder that the host has made. */
export const SETTINGS_FILE = "settings.json";
export const REQUEST_SOCKET = "requests";
/** The host listens here. A byte tells it that the workers are ready. */
export const HOST_SOCKET = "host";

export async function superviseForHost(
  folder: string,
  workerArguments: (settings: Settings) => string[],
): Promise<void> {
  surviveFileSizeLimit();
  const settings: Settings = {
    ...JSON.parse(Deno.readTextFileSync(`${folder}/${SETTINGS_FILE}`)),
    listen: { path: `${folder}/${REQUEST_SOCKET}` },
  };
  const plan = { settings, args: workerArguments(settings) };
  try {
    const host = await Deno.connect({ transport: "unix", path: `${folder}/${HOST_SOCKET}` });
    await runSupervisor("embedded", () => ({ ...plan }), async () => {
      // The host sends nothing, so the read ends only when the host does, even by `kill -9`.
      await host.write(new Uint8Array(1)).then(() => host.read(new Uint8Array(1))).catch(() => {});
      Deno.kill(Deno.pid, "SIGINT");
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
