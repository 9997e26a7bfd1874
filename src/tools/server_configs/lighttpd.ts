/** A site for lighttpd: over FastCGI, as a proxy, or as CGI. */
import { TOOL_SUPPORT } from "../../contracts/registry.ts";
import { assetMaxAge, ASSETS } from "../../gateway/settings/assets.ts";
import type { Settings } from "../../gateway/settings/settings.ts";
import { decodeUtf8 } from "../../lua/mod.ts";
import { tryStat } from "../../system/files/mod.ts";
import {
  COMPRESSED_TYPES,
  type Deployment,
  HIDDEN,
  type HttpAddress,
  httpsPortSuffix,
  indented,
  lines,
  metricsPathOf,
  quoted,
  sendsAssets,
  serviceAdvice,
  type Tls,
} from "./deployment.ts";
import { lingering, variablesFor } from "./passed_settings.ts";
import { addressHeaders, lookalikesOf, ORIGIN_HEADERS, trustedNetworks } from "./proxies.ts";

/** In a variable's name, lighttpd writes each of these as it does a hyphen. */
const PUNCTUATION = "_.!#$%&'*+^`|~";
const MODULE_FOLDERS = ["/usr/lib/lighttpd", "/usr/lib64/lighttpd", "/usr/local/lib"];

function block(condition: string, ...body: Parameters<typeof lines>): string {
  return lines(`${condition} {`, indented(2, ...body), "}");
}

function list(items: readonly string[]): string {
  return `(${items.map((item) => `"${item}"`).join(", ")})`;
}

function withoutHeaders(reason: string, names: readonly string[]): string {
  const entries = names.map((name, i) => `${i % 4 === 0 ? "\n " : ""} "${name}" => "",`);
  return `# ${reason}\nsetenv.set-request-header = (${entries.join("")}\n)`;
}

function headerRules({ settings, proxies }: Deployment): string | false {
  if (proxies) {
    const reason = "Moongate believes these, so a visitor's own must not reach it.";
    return withoutHeaders(reason, ORIGIN_HEADERS.filter((name) => !name.endsWith("Proto")));
  }
  return trustedNetworks(settings).length > 0 &&
    withoutHeaders("A visitor's header with one of these names would replace the proxy's.", [
      ...ORIGIN_HEADERS.flatMap((name) => lookalikesOf(name, "_")),
      ...addressHeaders(settings).flatMap((name) => lookalikesOf(name, PUNCTUATION)),
    ]);
}

function passOn(deployment: Deployment): string {
  const { program, backend, proxies } = deployment;
  // An alias runs the program for any URL, and REDIRECT_HANDLER says that it is not the script.
  const handler = backend ? [] : [["REDIRECT_HANDLER", "moongate"] as const];
  const variables = [...variablesFor(deployment), ...handler]
    .map(([name, value]) => `"${name}" => ${quoted(value)}`);
  const environment = `setenv.set-environment = (${variables.join(", ")})`;
  if (backend === undefined) {
    return lines(
      environment,
      lingering(deployment, (name, value) => `setenv.set-environment += ("${name}" => ${value})`),
      `alias.url = ("" => ${quoted(program)})`,
      `cgi.assign = ("" => "")`,
    );
  }
  const place = "path" in backend
    ? `"socket" => ${quoted(backend.path)}`
    : `"host" => ${quoted(backend.hostname)}, "port" => ${backend.port}`;
  return proxies
    ? lines(`proxy.server = ("" => ((${place})))`, 'proxy.header = ("upgrade" => "enable")')
    : lines(environment, `fastcgi.server = ("" => ((${place}, "check-local" => "disable")))`);
}

/** A Xavante handler's path, with its `*`, as a regular expression. */
function handlerUrl(path: string): string {
  return `^\\Q${quoted(decodeUtf8(path)).slice(1, -1).replace("*", "\\E.*\\Q")}\\E$`;
}

/** The condition that a URL matches `ending`, and is a file's own. */
function fileUrl({ settings, contracts }: Deployment, ending: string): string {
  // lighttpd cannot ask whether a file exists, so what a script answers for is told by its URL.
  const notAssets = [
    HIDDEN,
    String.raw`\.(${contracts.kinds.extensions.join("|")})/`,
    ...settings.mounts.map(({ prefix }) => String.raw`^\Q${quoted(prefix).slice(1, -1)}/\E`),
    ...TOOL_SUPPORT.flatMap((support) => support.claimedUrls?.(settings) ?? []).map(handlerUrl),
  ];
  // It allows few capturing groups.
  const pattern = `(?is)^(?!.*(${notAssets.join("|")})).*${ending}`.replace(
    /(?<!\\)\((?!\?)/g,
    "(?:",
  );
  return `$HTTP["url"] =~ "${pattern}"`;
}

function compression(deployment: Deployment): string {
  return lines(
    'deflate.allowed-encodings = ("gzip")',
    `deflate.mimetypes = ${list(COMPRESSED_TYPES)}`,
    "# lighttpd compresses only a reply that it has whole, so it waits for these.",
    block(fileUrl(deployment, "[.](css|m?js|svg)$"), "server.stream-response-body = 0"),
  );
}

function allButAssets(deployment: Deployment): string {
  const seconds = assetMaxAge(deployment.settings, true);
  return lines(
    "# Moongate decides on all but assets, as it alone can tell a database by its content.",
    block(
      fileUrl(deployment, ASSETS),
      'server.follow-symlink = "disable"',
      "# Or /data.db/a.png would send data.db.",
      'static-file.disable-pathinfo = "enable"',
      seconds > 0 && `expire.url = ("" => "access plus ${seconds} seconds")`,
    ),
    block("else", passOn(deployment)),
  );
}

function metricsRules(path: string, settings: Settings): string {
  const conditions = [
    String.raw`$HTTP["remoteip"] !~ "^(127\.0\.0\.1|::1)$"`,
    ...addressHeaders(settings).map((name) => `$REQUEST_HEADER["${name}"] != ""`),
  ];
  return block(
    `$HTTP["url"] == ${quoted(path)}`,
    "# The metrics are for this host alone.",
    conditions.map((condition) => `${condition} { url.access-deny = ("") }`),
  );
}

function socket({ host, port }: HttpAddress): string {
  return `$SERVER["socket"] == "${host ?? ""}:${port}"`;
}

/** With `:=`, another site may set the same for the same socket. */
function certificateOf({ certificate, key }: Tls): string[] {
  return [`ssl.pemfile := ${quoted(certificate)}`, `ssl.privkey := ${quoted(key)}`];
}

function tlsSockets(tls: Tls): string[] {
  const { host, port } = tls.address;
  return (host === undefined ? ["", "[::]"] : [host]).map((host) =>
    block(socket({ host, port }), 'ssl.engine := "enable"', certificateOf(tls))
  );
}

export function lighttpdConfig(deployment: Deployment): string {
  const { settings, service, backend, proxies, http, tls, serverName } = deployment;
  // Debian packs this module apart, and lighttpd does not start if a module is missing.
  const compresses = MODULE_FOLDERS.some((folder) => tryStat(`${folder}/mod_deflate.so`));
  // lighttpd cannot look for an `.htaccess` above an asset.
  const keepsAssets = sendsAssets(settings) && !settings.htaccess;
  const metrics = metricsPathOf(deployment);
  const modules = [
    "setenv",
    ...metrics ? ["access"] : [],
    ...tls ? ["openssl", "redirect"] : [],
    ...keepsAssets ? ["expire"] : [],
    ...proxies ? ["proxy"] : backend ? ["fastcgi"] : ["alias", "cgi"],
    ...compresses ? ["deflate"] : [],
  ];
  const site = block(
    `$HTTP["host"] ${serverName ? `== "${serverName.toLowerCase()}"` : '=~ ""'}`,
    tls && [
      ...certificateOf(tls),
      block(
        '$HTTP["scheme"] == "http"',
        `url.redirect = ("" => "https://${serverName}${httpsPortSuffix(tls)}\${url.path}\${qsa}")`,
      ),
    ],
    `server.document-root = ${quoted(settings.root)}`,
    `server.max-request-size = ${Math.ceil(settings.maxBody / 1024)}`,
    "server.stream-response-body = 1",
    compresses
      ? compression(deployment)
      : "# To compress text, install lighttpd-mod-deflate and print this again.",
    headerRules(deployment),
    metrics && metricsRules(metrics, settings),
    keepsAssets ? allButAssets(deployment) : passOn(deployment),
  );
  // Port 80 is already open, over IPv6 too, which a condition on the socket would leave out.
  const isUsual = http.host === undefined && http.port === 80;
  return lines(
    `# Save as /etc/lighttpd/conf-enabled/50-${service.name}.conf, then restart lighttpd.`,
    tls && "# HTTPS needs the package lighttpd-mod-openssl.",
    serviceAdvice(deployment),
    `server.modules += ${list(modules.map((name) => `mod_${name}`))}`,
    "",
    tls && tlsSockets(tls),
    isUsual ? site : tls ? [`${socket(http)} {}`, site] : block(socket(http), site),
  );
}
