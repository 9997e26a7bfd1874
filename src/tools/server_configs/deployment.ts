/**
 * What the printed configurations share. A shelf or a database can have any name, and only
 * Moongate looks inside a file. So a web server sends nothing itself but well-known types of asset,
 * and passes every other URL on, to be answered as under `serve`.
 */
import type { Contracts } from "../../gateway/contracts.ts";
import {
  type ListenAddress,
  longestRequest,
  type Settings,
} from "../../gateway/settings/settings.ts";
import type { Service } from "./service.ts";

/** Where the web server listens. Without a host, on every address. */
export interface HttpAddress {
  readonly host: string | undefined;
  readonly port: number;
}

export interface Tls {
  readonly address: HttpAddress;
  /** The paths of PEM files. */
  readonly certificate: string;
  readonly key: string;
}

export interface Deployment {
  readonly settings: Settings;
  readonly contracts: Contracts;
  /** The folders that the site may write to in the sandbox. */
  readonly writable: readonly string[];
  /** The path of the `moongate` executable. */
  readonly program: string;
  readonly service: Service;
  /** Where Moongate listens. Without one, each request runs as CGI. */
  readonly backend: ListenAddress | undefined;
  /** Whether the backend is `moongate serve`, and not `moongate fastcgi`. */
  readonly proxies: boolean;
  /** Whether the trusted proxies were given to `config` alone, so that it must pass them on. */
  readonly hasProxyFlags: boolean;
  /** With `tls`, this address only redirects. */
  readonly http: HttpAddress;
  readonly tls: Tls | undefined;
  readonly serverName: string | undefined;
  /** On a shared host, the URL path of the root, with no final slash. */
  readonly baseUrl: string;
}

/** A regular expression over a URL's path, to be matched without regard to case. */
export const HIDDEN: string = String.raw`/\.(?!well-known/)`;

export const COMPRESSED_TYPES: readonly string[] = [
  ...["html", "plain", "css", "javascript", "xml", "csv"].map((type) => `text/${type}`),
  ...["javascript", "json", "xml", "rss+xml", "atom+xml"].map((type) => `application/${type}`),
  "image/svg+xml",
];

/** The seconds that stand for no time limit. */
export const LONGEST_WAIT = 86400;

/**
 * The depths of the folders in which a web server looks for an `.htaccess` before it sends an asset.
 * It leaves an asset that lies deeper to Moongate.
 */
export const DEPTHS: readonly number[] = [0, 1, 2, 3, 4];

/**
 * The hooks, access rules and handlers of a section, and a host's rules, must see every URL. A
 * TypeScript module can import a file that looks like an asset.
 */
export function sendsAssets({ sections, apacheRules, modules }: Settings): boolean {
  return Object.keys(sections).length === 0 && apacheRules === undefined && modules.length === 0;
}

/** Each of the formats gives some of these characters a meaning, even between quotes. */
export function quoted(text: string): string {
  const special = /["\\$%|`\p{Cc}]/u.exec(text)?.[0];
  if (special === undefined) return `"${text}"`;
  throw new Error(
    `Cannot put ${JSON.stringify(text)} in a configuration: it holds ${JSON.stringify(special)}`,
  );
}

export function formatAddress(address: ListenAddress): string {
  if ("path" in address) return `unix:${address.path}`;
  const { hostname, port } = address;
  return `${hostname.includes(":") ? `[${hostname}]` : hostname}:${port}`;
}

export function httpsPortSuffix({ address: { port } }: Tls): string {
  return port === 443 ? "" : `:${port}`;
}

/** CGI has no metrics, so there the path is an ordinary URL. */
export function metricsPathOf({ backend, settings }: Deployment): string | undefined {
  return backend && settings.metricsPath;
}

/** The unit must be printed with the same flags as the site, or the two will not meet. */
export function serviceAdvice({ backend, proxies }: Deployment): string | undefined {
  return backend &&
    `# It needs \`moongate ${proxies ? "serve" : "fastcgi"}\` at ${formatAddress(backend)}.\n` +
      "# `moongate config systemd`, with the same flags, prints a service for that.";
}

/** Longer than Moongate's own limit, so that its 504 and its log line come first. */
export function replyTimeout(settings: Settings): number {
  return waitBeyond(longestRequest(settings));
}

/** A server that is stopping waits for no request longer than `timeout`. */
export function stopTimeout({ timeout }: Settings): number {
  return waitBeyond(timeout || Infinity);
}

function waitBeyond(seconds: number): number {
  return seconds === Infinity ? LONGEST_WAIT : Math.ceil(seconds) + 30;
}

type Line = string | false | undefined;

/** Joins lines, leaving out those that do not apply. */
export function lines(...parts: (Line | readonly Line[])[]): string {
  return parts.flat().filter((part) => typeof part === "string").join("\n");
}

export function indented(spaces: number, ...parts: Parameters<typeof lines>): string {
  return lines(...parts).replace(/^(?=.)/gm, " ".repeat(spaces));
}
