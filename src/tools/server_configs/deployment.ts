/**
 * What the printed configurations share. A shelf or a database can have any name, and only
 * Moongate looks inside a file. So a web server sends nothing itself but well-known types of asset,
 * and passes every other URL on, to be answered as under `serve`.
 */
import type { Contracts } from "../../gateway/contracts.ts";
import type { ListenAddress, Settings } from "../../gateway/settings/settings.ts";
import { sandboxVariables } from "./sandbox.ts";

export interface Deployment {
  readonly settings: Settings;
  readonly contracts: Contracts;
  /** The folders that the site may write to in the sandbox. */
  readonly writable: readonly string[];
  /** The path of the `moongate` executable. */
  readonly program: string;
  /** Where `moongate fastcgi` listens. Without one, each request runs as CGI. */
  readonly backend: ListenAddress | undefined;
  /** Where the web server listens. Without a host, on every address. */
  readonly http: { readonly host: string | undefined; readonly port: number };
  readonly serverName: string | undefined;
}

/** Regular expressions over a URL's path, to be matched without regard to case. */
export const HIDDEN: string = String.raw`/\.(?!well-known/)`;
/** Not `.mjs`, whose type nginx does not know, nor `.zip`, which may be a packed database. */
export const ASSETS: string = String.raw`\.(css|js|wasm|png|jpe?g|gif|svg|webp|avif|ico|` +
  "woff2?|[ot]tf|mp[34]|ogg|webm|pdf)$";

/**
 * The depths of the folders in which a web server looks for an `.htaccess` before it sends an asset.
 * It leaves an asset that lies deeper to Moongate.
 */
export const DEPTHS: readonly number[] = [0, 1, 2, 3, 4];

/** The hooks, access rules and handlers of a section must see every URL. */
export function sendsAssets({ sections }: Settings): boolean {
  return Object.keys(sections).length === 0;
}

/** Each of the formats gives some of these characters a meaning, even between quotes. */
export function quoted(text: string): string {
  const special = /["\\$%|\p{Cc}]/u.exec(text)?.[0];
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

/** The variables that the web server gives each request. A CGI process has no flags. */
export function variablesFor({ backend, settings }: Deployment): [string, string][] {
  const variables: [string, string][] = [["MOONGATE_STATIC", "1"]];
  if (backend !== undefined) return variables;
  variables.push(["MOONGATE_ROOT", settings.root]);
  if (settings.configFile !== undefined) variables.push(["MOONGATE_CONFIG", settings.configFile]);
  return [...variables, ...sandboxVariables(settings)];
}

/** Longer than Moongate's own limit, so that its 504 and its log line come first. */
export function patience({ timeout }: Settings): number {
  return timeout === 0 ? 86400 : Math.ceil(timeout) + 30;
}

/** Joins lines, leaving out those that do not apply. */
export function lines(...parts: (string | false | undefined | string[])[]): string {
  return parts.flat().filter((part) => typeof part === "string").join("\n");
}
