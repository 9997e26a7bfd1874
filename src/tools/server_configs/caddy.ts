/** A site for Caddy. It sends no asset itself, as it would follow any symbolic link. */
import { UsageError } from "../../system/usage_error.ts";
import { type Deployment, formatAddress, lines, quoted, variablesFor } from "./deployment.ts";

/** Caddy takes braces for a placeholder, even between quotes. */
function literal(text: string): string {
  if (!/[{}]/.test(text)) return quoted(text);
  throw new Error(`Cannot put ${JSON.stringify(text)} in a Caddyfile: it holds a brace`);
}

export function caddyConfig(deployment: Deployment): string {
  const { settings, backend, http, serverName } = deployment;
  if (backend === undefined) throw new UsageError("Caddy cannot run CGI programs: leave out --cgi");
  // A bare name is what makes Caddy get a certificate.
  const isSecure = serverName !== undefined && [80, 443].includes(http.port);
  const upstream = "path" in backend ? `unix/${backend.path}` : formatAddress(backend);
  return lines(
    "# Add to /etc/caddy/Caddyfile, then: systemctl reload caddy",
    "path" in backend && "# To reach the socket, Caddy needs: adduser caddy www-data",
    `${isSecure ? serverName : `http://${serverName ?? ""}:${http.port}`} {`,
    http.host && `\tbind ${http.host.replace(/^\[|\]$/g, "")}`,
    `\treverse_proxy ${literal(upstream)} {`,
    "\t\tflush_interval 1ms",
    "\t\ttransport fastcgi {",
    `\t\t\troot ${literal(settings.root)}`,
    variablesFor(deployment).map(([name, value]) => `\t\t\tenv ${name} ${literal(value)}`),
    "\t\t}",
    "\t}",
    "}",
  );
}
