/** What proxies say about the visitor: the `X-Forwarded-*` headers, and RFC 7239's `Forwarded`. */
import { trimBlanks } from "./headers.ts";
import { networkTest } from "./networks.ts";
import { defaultPort, isValidHost, PREFIX_VARIABLE, splitHost, visitorOrigin } from "./origin.ts";

/** The REMOTE_ADDR of a client on a Unix socket. */
export const UNIX_PEER = "unix:";
/** Proxies beyond these are not looked at, so a long header costs no more than a short one. */
export const MAX_PROXY_HOPS = 32;

/** What one proxy says about the request that it received. */
interface Hop {
  for?: string;
  proto?: string;
  host?: string;
  port?: string;
}

export type Trust = (address: string) => boolean;

/** Whom to believe, and in which headers. */
export interface Proxies {
  readonly isTrusted: Trust;
  /** The header in which they name the visitor, if the operator has said. */
  readonly header?: string | undefined;
  readonly ignoresPrefix?: boolean;
}

/** A path that needs no escaping anywhere, and cannot name another host or a folder above. */
const PREFIX = /^(?:\/(?!\.\.?(?:\/|$))[\w.~-]+)+$/;
const ADDRESS_AND_PORT = /^(?:\[(.*)\]|([\d.]+))(?::(?:(\d{1,5})|_[\w.-]+))?$/;

/** Throws unless each of `proxies` is an address, a network or "unix:". */
export function trustIn(proxies: readonly string[]): Trust {
  const tests = proxies.filter((proxy) => proxy !== UNIX_PEER).map(networkTest);
  return (address) =>
    address === UNIX_PEER ? proxies.includes(UNIX_PEER) : tests.some((test) => test(address));
}

/**
 * The nearest first. No valid value holds a comma or a semicolon, so quotes need not protect them,
 * and a quote that the visitor leaves open cannot swallow what a proxy appends.
 */
function itemsOf(header: string | undefined): string[] {
  return header ? header.split(",").slice(-MAX_PROXY_HOPS).reverse().map(trimBlanks) : [];
}

function standardHop(element: string): Hop {
  const hop: Hop = {};
  for (const pair of element.split(";")) {
    const [, name, value] = /^(for|proto|host)="?([^"]*)"?$/i.exec(trimBlanks(pair)) ?? [];
    if (name !== undefined) hop[name.toLowerCase() as keyof Hop] = value;
  }
  return hop;
}

/** The variable that holds the visitor's address. */
function addressVariable(variables: ReadonlyMap<string, string>, { header }: Proxies): string {
  if (header !== undefined) return `HTTP_${header.toUpperCase().replaceAll("-", "_")}`;
  // Most proxies set X-Forwarded-For and pass on a visitor's own Forwarded, so the former wins.
  return variables.get("HTTP_X_FORWARDED_FOR") || !variables.get("HTTP_FORWARDED")
    ? "HTTP_X_FORWARDED_FOR"
    : "HTTP_FORWARDED";
}

function hopsOf(variables: ReadonlyMap<string, string>, proxies: Proxies): Hop[] {
  const source = addressVariable(variables, proxies);
  const clients = itemsOf(variables.get(source));
  if (source === "HTTP_FORWARDED") return clients.map(standardHop);
  const items = (name: string): string[] => itemsOf(variables.get(`HTTP_X_FORWARDED_${name}`));
  const [protos, hosts, ports] = [items("PROTO"), items("HOST"), items("PORT")];
  return Array.from({ length: Math.max(clients.length, 1) }, (_, at) => (
    { for: clients[at], proto: protos[at], host: hosts[at], port: ports[at] }
  ));
}

/** Nothing for "unknown", an obfuscated name, or any other text. */
function peerOf(text: string): { address: string; port: string } | undefined {
  const [, inBrackets, dotted, port = ""] = ADDRESS_AND_PORT.exec(text) ?? [];
  const address = (inBrackets ?? dotted ?? text).replace(/^::ffff:(?=[\d.]+$)/i, "");
  const isAddress = /^[\da-f:.]{2,45}$/i.test(address) &&
    process.getBuiltinModule("node:net").isIP(address) !== 0;
  return isAddress ? { address, port } : undefined;
}

function adoptOrigin(variables: Map<string, string>, { proto, host, port }: Hop): void {
  if (proto === undefined && host === undefined && port === undefined) return;
  const scheme = proto ?? visitorOrigin((name) => variables.get(name)).scheme;
  variables.set("REQUEST_SCHEME", scheme);
  if (scheme === "https") variables.set("HTTPS", "on");
  else variables.delete("HTTPS");
  const asked = splitHost(host ?? variables.get("HTTP_HOST") ?? "");
  const usedPort = (host === undefined ? port ?? asked.port : asked.port ?? port) ??
    defaultPort(scheme);
  variables.set("SERVER_PORT", usedPort);
  if (asked.name === "") return;
  const suffix = usedPort === defaultPort(scheme) ? "" : `:${usedPort}`;
  variables.set("SERVER_NAME", asked.name).set("HTTP_HOST", asked.name + suffix);
}

/**
 * Makes the variables describe the visitor, where they describe a trusted proxy. Each proxy is
 * believed about the hop before it, and the first address that is not trusted is the visitor's.
 */
export function lookBehindProxies(variables: Map<string, string>, proxies: Proxies): void {
  const { isTrusted } = proxies;
  if (!isTrusted(variables.get("REMOTE_ADDR") ?? "")) return;
  const prefix = itemsOf(variables.get("HTTP_X_FORWARDED_PREFIX"))[0]?.replace(/\/$/, "") ?? "";
  if (!proxies.ignoresPrefix && PREFIX.test(prefix)) variables.set(PREFIX_VARIABLE, prefix);
  const origin: Hop = {};
  for (const { for: client = "", proto = "", host = "", port = "" } of hopsOf(variables, proxies)) {
    if (/^(?:http|ws)s?$/i.test(proto)) origin.proto = /s$/i.test(proto) ? "https" : "http";
    if (/^[^:]/.test(host) && isValidHost(host)) origin.host = host;
    if (/^[1-9]\d{0,4}$/.test(port) && Number(port) <= 0xffff) origin.port = port;
    const peer = peerOf(client);
    if (peer === undefined) break;
    variables.set("REMOTE_ADDR", peer.address).set("REMOTE_PORT", peer.port).delete("REMOTE_HOST");
    if (!isTrusted(peer.address)) break;
  }
  adoptOrigin(variables, origin);
}
