/** A site for Caddy. It sends no asset itself, as it would follow any symbolic link. */
import { UsageError } from "../../system/usage_error.ts";
import {
  COMPRESSED_TYPES,
  type Deployment,
  formatAddress,
  type HttpAddress,
  httpsPortSuffix,
  lines,
  metricsPathOf,
  quoted,
  serviceAdvice,
} from "./deployment.ts";
import { variablesFor } from "./passed_settings.ts";
import { addressHeaders, trustedNetworks } from "./proxies.ts";

/** Caddy takes braces for a placeholder, even between quotes. */
function literal(text: string): string {
  if (!/[{}]/.test(text)) return quoted(text);
  throw new Error(`Cannot put ${JSON.stringify(text)} in a Caddyfile: it holds a brace`);
}

function block(head: string, ...body: Parameters<typeof lines>): string {
  return lines(`${head} {`, lines(...body).replace(/^/gm, "\t"), "}");
}

function bind({ host }: HttpAddress): string | undefined {
  return host && `bind ${host.replace(/^\[|\]$/g, "")}`;
}

const COMPRESSION = block(
  "encode",
  "gzip",
  block(
    "match",
    "# A flushed reply has no length, and compressing it would hold it back.",
    "header Content-Length *",
    COMPRESSED_TYPES.map((type) => `header Content-Type ${type}*`),
  ),
);

function metricsRules(path: string, { settings }: Deployment): string {
  return lines(
    "# The metrics are for this host alone.",
    block(
      "@metrics",
      `path ${literal(path)}`,
      block(
        "not",
        "remote_ip 127.0.0.1 ::1",
        addressHeaders(settings).map((name) => `header !${name}`),
      ),
    ),
    "respond @metrics 403",
  );
}

function overFastcgi(deployment: Deployment): string {
  return lines(
    "# X_Forwarded_For, for one, would pass for X-Forwarded-For.",
    "header_up -*_*",
    "# Newer versions refuse a large chunked upload without this line, which 2.6 does not know.",
    `# request_buffers ${deployment.settings.maxBody}`,
    block(
      "transport fastcgi",
      `root ${literal(deployment.settings.root)}`,
      variablesFor(deployment).map(([name, value]) => `env ${name} ${literal(value)}`),
    ),
  );
}

const OVER_HTTP = [
  "# Moongate believes these, so a visitor's own must not reach it.",
  ...["Host", "Port", "Prefix"].map((part) => `header_up -X-Forwarded-${part}`),
];

export function caddyConfig(deployment: Deployment): string {
  const { settings, service, backend, proxies, http, tls, serverName = "" } = deployment;
  if (backend === undefined) throw new UsageError("Caddy cannot run CGI programs: leave out --cgi");
  const plain = `http://${serverName}:${http.port}`;
  // A bare name is what makes Caddy get a certificate.
  const getsCertificate = serverName !== "" && [80, 443].includes(http.port);
  const upstream = "path" in backend ? `unix/${backend.path}` : formatAddress(backend);
  const trusted = trustedNetworks(settings);
  const metrics = metricsPathOf(deployment);
  return lines(
    "# Add to /etc/caddy/Caddyfile, then: systemctl restart caddy",
    "path" in backend &&
      `# To reach the socket, Caddy needs: usermod --append --groups ${service.user} caddy`,
    serviceAdvice(deployment),
    tls && block(plain, bind(http), `redir https://{host}${httpsPortSuffix(tls)}{uri} 301`),
    block(
      tls ? `https://${serverName}:${tls.address.port}` : getsCertificate ? serverName : plain,
      bind(tls?.address ?? http),
      tls && `tls ${literal(tls.certificate)} ${literal(tls.key)}`,
      COMPRESSION,
      metrics && metricsRules(metrics, deployment),
      block(
        `reverse_proxy ${literal(upstream)}`,
        "flush_interval 1ms",
        trusted.length > 0 && `trusted_proxies ${trusted.join(" ")}`,
        proxies ? OVER_HTTP : overFastcgi(deployment),
      ),
    ),
  );
}
