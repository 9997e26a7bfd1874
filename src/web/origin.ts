/** The scheme, host and port by which a visitor knows the site, for the URLs that we make. */

const HOST = /^(?:[\w.~-]*|\[[\dA-Fa-f:.]+\])(?::\d{1,5})?$/;

export interface Origin {
  readonly scheme: "http" | "https";
  /** An IPv6 address is in brackets. */
  readonly name: string;
  readonly port: string;
}

/** Whether `text` can be the value of a Host header. */
export function isValidHost(text: string): boolean {
  return HOST.test(text);
}

export function splitHost(host: string): { name: string; port: string | undefined } {
  const colon = host.indexOf(":", host.indexOf("]") + 1);
  return colon < 0
    ? { name: host, port: undefined }
    : { name: host.slice(0, colon), port: host.slice(colon + 1) };
}

/** An address or a name as it is written in a URL. */
export function bracketed(address: string): string {
  return /^[\da-f.]*:.*:/i.test(address) ? `[${address}]` : address;
}

export function defaultPort(scheme: string): string {
  return scheme === "https" ? "443" : "80";
}

/** `variable` gives one of the request's CGI variables. */
export function visitorOrigin(variable: (name: string) => string | undefined): Origin {
  const ownPort = variable("SERVER_PORT");
  const given = variable("REQUEST_SCHEME") || (ownPort === "443" ? "https" : "http");
  const scheme = given === "https" || /^(on|1)$/i.test(variable("HTTPS") ?? "") ? "https" : "http";
  const host = variable("HTTP_HOST") ?? "";
  const { name, port } = splitHost(isValidHost(host) ? host : "");
  if (name === "") {
    // nginx's SERVER_NAME can be empty, `_` or a pattern.
    const ownName = variable("SERVER_NAME") ?? "";
    const fallback = /^_?$|[*~]/.test(ownName) ? variable("SERVER_ADDR") || ownName : ownName;
    return { scheme, name: bracketed(fallback), port: ownPort || defaultPort(scheme) };
  }
  // Debian's `fastcgi_params` for nginx takes the port off the Host header.
  const mayHaveLostPort = ownPort && variable("SERVER_SOFTWARE")?.startsWith("nginx") &&
    variable("MOONGATE_FULL_HOST") !== "1";
  return { scheme, name, port: port ?? (mayHaveLostPort ? ownPort : defaultPort(scheme)) };
}

/** As in a Host header: without the port if that is the scheme's own. */
export function hostOf({ scheme, name, port }: Origin): string {
  return port === defaultPort(scheme) ? name : `${name}:${port}`;
}

/** The variable that holds the path under which a trusted proxy shows the site. */
export const PREFIX_VARIABLE = "FORWARDED_PREFIX";

/** Puts a URL that starts with the site's "/" under `prefix`, unless it is there already. */
export function withPrefix(prefix: string, url: string): string {
  if (prefix === "" || !/^\/(?!\/)/.test(url)) return url;
  return url.startsWith(prefix) && /^([/?#]|$)/.test(url.slice(prefix.length)) ? url : prefix + url;
}
