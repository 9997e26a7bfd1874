/** The CGI variables of an HTTP request. The gateway adds those that name the script. */
import { BoundedCache } from "../../../system/bounded_cache.ts";
import { bracketed, defaultPort, splitHost } from "../../../web/origin.ts";
import type { Endpoints } from "../protocol.ts";

const MAX_REMEMBERED_NAMES = 256;
const variableNames = new BoundedCache<string, string>(MAX_REMEMBERED_NAMES);

export interface RequestLine {
  readonly method: string;
  /** The path and the query. */
  readonly target: string;
  readonly protocol: string;
  readonly scheme: string;
}

/** "" for headers that scripts never see: `Proxy`, and `X_Name`, which would pass for `X-Name`. */
function variableName(header: string): string {
  let name = variableNames.get(header);
  if (name !== undefined) return name;
  name = header.toUpperCase().replaceAll("-", "_");
  if (name === "PROXY" || header.includes("_")) name = "";
  else if (name !== "CONTENT_TYPE" && name !== "CONTENT_LENGTH") name = `HTTP_${name}`;
  return variableNames.set(header, name);
}

export function addHeader(variables: Map<string, string>, header: string, value: string): void {
  const name = variableName(header);
  if (name === "") return;
  const earlier = variables.get(name);
  const separator = name === "HTTP_COOKIE" ? "; " : ", ";
  variables.set(name, earlier === undefined ? value : earlier + separator + value);
}

/** Call it after the headers are in, since the server's name comes from Host. */
export function addRequestLine(
  variables: Map<string, string>,
  { method, target, protocol, scheme }: RequestLine,
  { local, remote }: Endpoints,
): void {
  const mark = target.indexOf("?");
  const host = variables.get("HTTP_HOST");
  const { name, port } = host
    ? splitHost(host)
    : { name: bracketed(local.address), port: local.port };
  variables
    .set("GATEWAY_INTERFACE", "CGI/1.1")
    .set("SERVER_SOFTWARE", "Moongate")
    .set("SERVER_PROTOCOL", protocol)
    .set("SERVER_NAME", name)
    .set("SERVER_ADDR", local.address)
    // Links that scripts build must lead to the port that the visitor used.
    .set("SERVER_PORT", port ?? defaultPort(scheme))
    .set("REMOTE_ADDR", remote.address)
    .set("REMOTE_PORT", remote.port)
    .set("REQUEST_SCHEME", scheme)
    .set("REQUEST_METHOD", method)
    .set("REQUEST_URI", target)
    .set("QUERY_STRING", mark < 0 ? "" : target.slice(mark + 1));
  if (scheme === "https") variables.set("HTTPS", "on");
}
