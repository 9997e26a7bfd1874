/** The values of `--allow-net`. */
import { resolve } from "node:path";
import { canonicalHost } from "../../system/sandbox/refusals.ts";
import type { NetGrant } from "../../system/sandbox/rights.ts";

const SOCKET_PREFIX = "unix:";

/** Checks a value, and fixes a socket's path to `base`. */
export function settleNetGrant(text: string, base: string): string {
  const { socket } = parseNetGrant(text);
  return socket === undefined ? text : SOCKET_PREFIX + resolve(base, socket);
}

export function parseNetGrant(text: string): NetGrant {
  if (/^unix:./.test(text)) return { socket: text.slice(SOCKET_PREFIX.length) };
  const [, host, digits] = /^(\*|[\w.-]+|\[[\da-f:.]+\])(?::(\d+))?$/i.exec(text) ?? [];
  const port = digits === undefined ? undefined : Number(digits);
  // A bare port number would be read as a host's name, which allows every port.
  if (host === undefined || /^\d+$/.test(host) || port === 0 || (port ?? 0) > 0xffff) {
    throw new Error("expected HOST:PORT, HOST, *:PORT, * or unix:PATH");
  }
  return { host: host === "*" ? undefined : canonicalHost(host), port };
}

/** What reaching the KV Connect server at `url` takes. */
export function grantForUrl(url: string): NetGrant {
  const { hostname, port, protocol } = new URL(url);
  return { host: hostname, port: Number(port || (protocol === "https:" ? 443 : 80)) };
}
