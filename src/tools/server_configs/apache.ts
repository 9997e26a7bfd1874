/** Apache's side: a virtual host, or for shared hosting an `.htaccess` file. */
import { assetMaxAge, ASSETS } from "../../gateway/settings/assets.ts";
import type { ListenAddress, Settings } from "../../gateway/settings/settings.ts";
import {
  COMPRESSED_TYPES,
  type Deployment,
  DEPTHS,
  formatAddress,
  HIDDEN,
  type HttpAddress,
  httpsPortSuffix,
  indented,
  lines,
  LONGEST_WAIT,
  metricsPathOf,
  quoted,
  replyTimeout,
  sendsAssets,
  serviceAdvice,
} from "./deployment.ts";
import { lingering, variablesFor } from "./passed_settings.ts";
import { addressHeaders } from "./proxies.ts";

const PROGRAM_URL = "/.moongate";

export function section(name: string, argument: string, ...body: Parameters<typeof lines>): string {
  return lines(`<${name}${argument && ` ${argument}`}>`, indented(4, ...body), `</${name}>`);
}

/** Apache tells its backends apart by their URLs, so that of a socket has the service's name. */
function backendUrl(scheme: string, backend: ListenAddress, { service }: Deployment): string {
  const address = quoted(formatAddress(backend)).slice(1, -1);
  return "path" in backend ? `${address}|${scheme}://${service.name}` : `${scheme}://${address}`;
}

/** Conditions, of which any one means that Moongate must answer. */
export const NOT_AN_ASSET: readonly string[] = [
  `!(-f %{REQUEST_FILENAME} && %{REQUEST_FILENAME} =~ m;${ASSETS};i)`,
  `%{REQUEST_URI} =~ m;${HIDDEN};i`,
];

const BELOW_HTACCESS = [
  `%{REQUEST_URI} =~ m;^(/[^/]+){${DEPTHS.length}}/;`,
  ...DEPTHS.map((depth) =>
    `(%{REQUEST_URI} =~ m;^((/[^/]+){${depth}})/; && -f '%{DOCUMENT_ROOT}$1/.htaccess')`
  ),
];

/** Gives Moongate's `handler` the requests for which one of `reasons` holds. */
export function allButAssets(handler: string, reasons: readonly string[], cache?: string): string {
  return lines(
    "# Moongate decides on all but assets, as it alone can tell a database by its content.",
    section("If", `"${reasons.join(" \\\n    || ")}"`, handler),
    cache && section("Else", "", section("IfModule", "headers_module", cache)),
  );
}

export function cacheHeader(settings: Settings, audience = ""): string | undefined {
  const seconds = assetMaxAge(settings, true);
  if (seconds === 0) return undefined;
  return `Header setifempty Cache-Control "${audience}max-age=${seconds}"`;
}

export const COMPRESSION: string = section(
  "IfModule",
  "deflate_module",
  "# Text is compressed unless it is flushed, since that would hold it back.",
  `FilterProvider compress DEFLATE "%{CONTENT_TYPE} =~ m;^(${
    COMPRESSED_TYPES.join("|").replaceAll("+", "[+]")
  }); \\`,
  `    && -z resp('X-Accel-Buffering')"`,
  "FilterChain =compress",
  section(
    "IfModule",
    "headers_module",
    "# mod_deflate adds to an ETag, which then never matches.",
    `RequestHeader edit* If-None-Match '-gzip"' '"'`,
  ),
);

function asCgi({ program }: Deployment): string {
  const folder = program.slice(0, program.lastIndexOf("/") + 1);
  return lines(
    `ScriptAlias ${PROGRAM_URL} ${quoted(program)}`,
    `Action moongate ${PROGRAM_URL} virtual`,
    section("Location", PROGRAM_URL, "Require env REDIRECT_STATUS"),
    section("Directory", quoted(folder), "CGIPassAuth On"),
  );
}

function asHandler(deployment: Deployment): string {
  const { settings, backend } = deployment;
  const url = backend && backendUrl("fcgi", backend, deployment);
  const handler = `SetHandler ${url ? `"proxy:${url}"` : "moongate"}`;
  const reasons = [...NOT_AN_ASSET, ...settings.htaccess ? BELOW_HTACCESS : []];
  return lines(
    `DocumentRoot ${quoted(settings.root)}`,
    `Timeout ${replyTimeout(settings)}`,
    variablesFor(deployment).map(([name, value]) => `SetEnv ${name} ${quoted(value)}`),
    lingering(deployment, (name, value) => `SetEnv ${name} ${value}`),
    "# Moongate reads the .htaccess files, and states the length of what it sends.",
    "SetEnv MOONGATE_HTACCESS 1",
    "SetEnv ap_trust_cgilike_cl 1",
    "",
    url ? section("Proxy", `"${url}"`, "ProxySet flushpackets=on") : asCgi(deployment),
    "",
    section(
      "Directory",
      quoted(settings.root),
      "Require all granted",
      "Options None",
      "AllowOverride None",
      "DirectoryIndex disabled",
      "DirectorySlash Off",
      "CGIPassAuth On",
      sendsAssets(settings) ? allButAssets(handler, reasons, cacheHeader(settings)) : handler,
    ),
  );
}

function asProxy(backend: ListenAddress, deployment: Deployment): string {
  return lines(
    "ProxyPreserveHost On",
    "RequestHeader set X-Forwarded-Proto expr=%{REQUEST_SCHEME}",
    "# Moongate believes these, so a visitor's own must not reach it.",
    ["Host", "Port", "Prefix"].map((part) => `RequestHeader unset X-Forwarded-${part}`),
    "# A WebSocket may be silent for long, and Moongate has its own time limit.",
    `ProxyPass / "${backendUrl("http", backend, deployment)}/" nocanon upgrade=websocket \\`,
    `    flushpackets=on timeout=${LONGEST_WAIT}`,
  );
}

function metricsLocation(path: string, settings: Settings): string {
  const isDirect = addressHeaders(settings).map((name) => `-z req('${name}')`).join(" && ");
  return section(
    "Location",
    quoted(path),
    "# The metrics are for this host alone.",
    `Require expr "(-R '127.0.0.1' || -R '::1') && ${isDirect}"`,
  );
}

/** Apache refuses a second `Listen` for one address, which another site may have printed. */
function listen({ host, port }: HttpAddress, usualPort: number): string | undefined {
  if (port === usualPort) return undefined;
  const address = host ? `${host}:${port}` : String(port);
  const mark = `LISTENS_ON_${address.replace(/\W/g, "_")}`;
  return section("IfDefine", `!${mark}`, `Define ${mark}`, `Listen ${address}`);
}

export function apacheConfig(deployment: Deployment): string {
  const { settings, service, backend, proxies, http, tls, serverName } = deployment;
  const modules = proxies ? "proxy_http" : backend ? "proxy_fcgi" : "actions cgid";
  const metrics = metricsPathOf(deployment);
  const virtualHost = ({ host, port }: HttpAddress, ...body: Parameters<typeof lines>): string =>
    section(
      "VirtualHost",
      `${host ?? "*"}:${port}`,
      serverName && `ServerName ${serverName}`,
      ...body,
    );
  return lines(
    `# Save as /etc/apache2/sites-available/${service.name}.conf, then:`,
    `#   a2enmod ${modules} headers deflate${tls ? " ssl" : ""} && a2ensite ${service.name}`,
    "#   apache2ctl restart",
    serviceAdvice(deployment),
    listen(http, 80),
    tls && listen(tls.address, 443),
    tls && virtualHost(http, `Redirect 301 / https://${serverName}${httpsPortSuffix(tls)}/`),
    virtualHost(
      tls?.address ?? http,
      tls && [
        "SSLEngine on",
        `SSLCertificateFile ${quoted(tls.certificate)}`,
        `SSLCertificateKeyFile ${quoted(tls.key)}`,
      ],
      `LimitRequestBody ${settings.maxBody}`,
      proxies && backend ? asProxy(backend, deployment) : asHandler(deployment),
      metrics && metricsLocation(metrics, settings),
      COMPRESSION,
    ),
  );
}
