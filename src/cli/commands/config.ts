/** `moongate config`: a ready configuration for a web server, or for systemd. */
import { resolve } from "node:path";
import { HTTP_ADDRESS, PROGRAM, SERVER_NAME, USE_CGI } from "../own_flags.ts";
import { UsageError } from "../../system/usage_error.ts";
import { apacheConfig } from "../../tools/server_configs/apache.ts";
import { caddyConfig } from "../../tools/server_configs/caddy.ts";
import type { Deployment } from "../../tools/server_configs/deployment.ts";
import { lighttpdConfig } from "../../tools/server_configs/lighttpd.ts";
import { nginxConfig } from "../../tools/server_configs/nginx.ts";
import { systemdConfig } from "../../tools/server_configs/systemd.ts";
import {
  type CommandLine,
  expectOperands,
  isSwitchedOn,
  valueOf,
  withRoot,
} from "../settings/flags.ts";
import { CONTRACTS, loadSite } from "../assembly.ts";
import { writablePlaces } from "../sandbox/site_rights.ts";
import { unknownName } from "../../system/text/suggest.ts";

const FORMATS = new Map([
  ["nginx", nginxConfig],
  ["apache", apacheConfig],
  ["lighttpd", lighttpdConfig],
  ["caddy", caddyConfig],
  ["systemd", systemdConfig],
]);

const USUAL_SOCKET = { path: "/run/moongate/moongate.sock" };
const USUAL_PROGRAM = "/usr/local/bin/moongate";

export function config(line: CommandLine): number {
  const [name = "", root] = expectOperands(line, 1, 2);
  const format = FORMATS.get(name);
  if (format === undefined) throw new UsageError(unknownName("server", name, [...FORMATS.keys()]));
  const settings = loadSite(withRoot(line.flags, root));
  console.log(format({
    settings,
    contracts: CONTRACTS,
    writable: writablePlaces(settings),
    // The built executable tells where it is.
    program: resolve(
      valueOf(line, PROGRAM) ?? Deno.env.get("MOONGATE_EXECUTABLE") ?? USUAL_PROGRAM,
    ),
    backend: isSwitchedOn(line, USE_CGI) ? undefined : settings.listen ?? USUAL_SOCKET,
    http: httpAddress(valueOf(line, HTTP_ADDRESS) ?? "80"),
    serverName: serverName(valueOf(line, SERVER_NAME)),
  }));
  return 0;
}

function httpAddress(text: string): Deployment["http"] {
  const [, host, port] = /^(?:(\[[\da-f:.]+\]|[\w.-]+):)?(\d+)$/i.exec(text) ?? [];
  if (Number(port) > 0 && Number(port) <= 0xffff) return { host, port: Number(port) };
  throw new UsageError(`Invalid --http ${JSON.stringify(text)}: expected PORT or HOST:PORT`);
}

function serverName(text: string | undefined): string | undefined {
  if (text === undefined || /^[\w.-]+$/.test(text)) return text;
  throw new UsageError(`Invalid --server-name ${JSON.stringify(text)}: expected a host name`);
}
