/** Where a server listens when it is handed no socket, and telling the operator. */
import type { ListenAddress, Settings } from "../gateway/settings/settings.ts";
import type { ServerLauncher } from "./protocols/mod.ts";

export function addressFor(launcher: ServerLauncher, { listen }: Settings): ListenAddress {
  if (listen !== undefined) return listen;
  if (launcher === "http") return { hostname: "127.0.0.1", port: 8080 };
  throw new Error("Descriptor 0 is no listening socket: give --listen unix:PATH or HOST:PORT");
}

/** `name` is "HOST:PORT", "unix:PATH", or says where the socket came from. */
export function announce(launcher: ServerLauncher, name: string): void {
  const isUrl = launcher === "http" && /^(?!unix:).*:\d+$/.test(name);
  console.error("Listening on %s", isUrl ? `http://${name}/` : name);
}
