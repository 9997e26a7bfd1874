/** `moongate config`: a ready configuration for a web server, systemd, an editor or luacheck. */
import { resolve } from "node:path";
import { CONFIG_FLAGS as FLAGS, valuesOf } from "../own_flags.ts";
import type { Settings } from "../../gateway/settings/settings.ts";
import { UsageError } from "../../system/usage_error.ts";
import { editorConfig, luacheckConfig } from "../../tools/editor/configs.ts";
import { apacheConfig } from "../../tools/server_configs/apache.ts";
import { caddyConfig } from "../../tools/server_configs/caddy.ts";
import type { Deployment, HttpAddress, Tls } from "../../tools/server_configs/deployment.ts";
import { lighttpdConfig } from "../../tools/server_configs/lighttpd.ts";
import { nginxConfig } from "../../tools/server_configs/nginx.ts";
import { serviceFor, socketOf, VALID_NAME } from "../../tools/server_configs/service.ts";
import { htaccessConfig, starterScript } from "../../tools/server_configs/shared_hosting.ts";
import { systemdConfig } from "../../tools/server_configs/systemd.ts";
import {
  type CommandLine,
  expectOperands,
  isSwitchedOn,
  valueOf,
  withRoot,
} from "../settings/flags.ts";
import type { Option } from "../settings/option.ts";
import { CONTRACTS, loadSettings, loadSite } from "../assembly.ts";
import { writablePlaces } from "../sandbox/site_rights.ts";
import { unknownName } from "../../system/text/suggest.ts";

const FORMATS = new Map([
  ["nginx", nginxConfig],
  ["apache", apacheConfig],
  ["lighttpd", lighttpdConfig],
  ["caddy", caddyConfig],
  ["systemd", systemdConfig],
  ["htaccess", htaccessConfig],
  ["cgi", starterScript],
]);

/** These need only the site's settings. */
const TOOL_FORMATS = new Map([["editor", editorConfig], ["luacheck", luacheckConfig]]);

const USUAL_PROGRAM = "/usr/local/bin/moongate";
/** For a CGI site whose own settings do not say. */
const LINGER_SECONDS = 60;

export function config(line: CommandLine): number {
  const [name = "", root] = expectOperands(line, 1, 2);
  const toolFormat = TOOL_FORMATS.get(name);
  if (toolFormat !== undefined) {
    console.log(toolFormat(loadSettings(withRoot(line.flags, root))));
    return 0;
  }
  const format = FORMATS.get(name);
  if (format === undefined) {
    throw new UsageError(unknownName("program", name, [...FORMATS.keys(), ...TOOL_FORMATS.keys()]));
  }
  const isCgi = ["htaccess", "cgi"].includes(name) || isSwitchedOn(line, FLAGS.cgi);
  console.log(
    format(
      deploymentFor(
        line,
        loadSite(withRoot(line.flags, root), { linger: isCgi ? LINGER_SECONDS : 0 }),
        isCgi,
      ),
    ),
  );
  return 0;
}

function deploymentFor(line: CommandLine, settings: Settings, isCgi: boolean): Deployment {
  const matching = (flag: Option, form: RegExp, expected: string): string | undefined =>
    valuesOf(line, flag, (text) => {
      if (form.test(text)) return text;
      throw new Error(`expected ${expected}`);
    })[0];
  const serverName = matching(FLAGS.serverName, /^[\w.-]+$/, "a host name");
  const [name, user] = [FLAGS.service, FLAGS.user].map((flag) =>
    matching(flag, VALID_NAME, "up to 31 letters, digits, - and _, with a letter first")
  );
  const service = serviceFor(serverName, { name, user });
  const baseUrl = matching(FLAGS.baseUrl, /^(\/[\w~.-]+)*\/?$/, "a path such as /~ann") ?? "";
  const proxies = isSwitchedOn(line, FLAGS.proxy);
  if (proxies) checkProxying(settings, isCgi);
  return {
    settings,
    contracts: CONTRACTS,
    writable: writablePlaces(settings),
    // The built executable tells where it is.
    program: resolve(
      valueOf(line, FLAGS.program) ?? Deno.env.get("MOONGATE_EXECUTABLE") ?? USUAL_PROGRAM,
    ),
    service,
    backend: isCgi ? undefined : settings.listen ?? socketOf(service),
    proxies,
    hasProxyFlags: [...line.flags.given.keys()].some(({ name }) =>
      name === "trusted_proxy" || name === "forwarded_header"
    ),
    http: valuesOf(line, FLAGS.http, parseAddress)[0] ?? { host: undefined, port: 80 },
    tls: tlsFor(line, serverName),
    serverName,
    baseUrl: baseUrl.replace(/\/$/, ""),
  };
}

function checkProxying({ forwardedHeader = "X-Forwarded-For" }: Settings, isCgi: boolean): void {
  if (isCgi) throw new UsageError("CGI has no server to pass requests to: leave out --proxy");
  if (forwardedHeader.toLowerCase() === "x-forwarded-for") return;
  throw new UsageError(
    `With --proxy the web server sets X-Forwarded-For, so a visitor could forge ${forwardedHeader}: ` +
      "leave out forwarded_header",
  );
}

function tlsFor(line: CommandLine, serverName: string | undefined): Tls | undefined {
  const [certificate, key] = [valueOf(line, FLAGS.certificate), valueOf(line, FLAGS.key)];
  const [address] = valuesOf(line, FLAGS.https, parseAddress);
  if ((certificate ?? key ?? address) === undefined) return undefined;
  if (!certificate || !key || !serverName) {
    throw new UsageError("HTTPS needs all of --certificate, --key and --server-name");
  }
  return {
    address: address ?? { host: valuesOf(line, FLAGS.http, parseAddress)[0]?.host, port: 443 },
    certificate: resolve(certificate),
    key: resolve(key),
  };
}

function parseAddress(text: string): HttpAddress {
  const [, host, port] = /^(?:(\[[\da-f:.]+\]|[\w.-]+):)?(\d+)$/i.exec(text) ?? [];
  if (Number(port) > 0 && Number(port) <= 0xffff) return { host, port: Number(port) };
  throw new Error("expected PORT or HOST:PORT");
}
