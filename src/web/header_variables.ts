/** A request's headers, as the CGI variables that carry them. */
import type { Header } from "./exchange.ts";

/** These have no `HTTP_` in front, and web servers pass an empty one in place of an absent one. */
const BARE_HEADERS = ["CONTENT_TYPE", "CONTENT_LENGTH"];

export function variableOf(header: string): string {
  const name = header.toUpperCase().replaceAll("-", "_");
  return BARE_HEADERS.includes(name) ? name : `HTTP_${name}`;
}

export function requestHeader(
  variables: ReadonlyMap<string, string>,
  header: string,
): string | undefined {
  const name = variableOf(header);
  const value = variables.get(name);
  return value === "" && BARE_HEADERS.includes(name) ? undefined : value;
}

/** CGI has lost each header's own spelling, so these have the usual one. */
export function requestHeaders(variables: ReadonlyMap<string, string>): Header[] {
  return [...variables.keys()].flatMap((variable): Header[] => {
    const name = variable.replace(/^HTTP_/, "").toLowerCase().replaceAll("_", "-");
    const value = variableOf(name) === variable ? requestHeader(variables, name) : undefined;
    return value === undefined ? [] : [[name.replace(/\b[a-z]/g, (c) => c.toUpperCase()), value]];
  });
}
