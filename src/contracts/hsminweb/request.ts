/** `hsminweb.request` and `hsminweb.CGIVariables`. */
import { fill, LuaTable, runtimeError, tableOf, tostring } from "../../lua/mod.ts";
import { readWhole } from "../../web/bodies/body.ts";
import { formatHttpDate } from "../../web/dates.ts";
import type { GatewayRequest } from "../../web/exchange.ts";
import { requestHeaders } from "../../web/header_variables.ts";
import { visitorOrigin } from "../../web/origin.ts";

/** Hammerspoon keeps credentials out of the variables, as RFC 3875 advises. */
const WITHHELD = /^HTTP_(PROXY_)?AUTHORIZATION$/;

/** One that is empty is nil, as it is in Hammerspoon when the request has no such part. */
export function variablesTable({ variables }: GatewayRequest): LuaTable {
  const table = new LuaTable();
  for (const [name, value] of variables) {
    if (value !== "" && !WITHHELD.test(name)) table.set(name, value);
  }
  return fill(table, {
    DOCUMENT_URI: variables.get("SCRIPT_NAME")! + variables.get("PATH_INFO")!,
    REQUEST_SCHEME: visitorOrigin((name) => variables.get(name)).scheme,
    REQUEST_TIME: Math.floor(Date.now() / 1000),
  });
}

/** The table `headers._`. Its other fields are parts of Hammerspoon's own server. */
function serverDetails(variables: ReadonlyMap<string, string>): LuaTable {
  const unsupported = tableOf({
    __index(_, name): never {
      throw runtimeError(`hsminweb.request.headers._.${tostring(name)} is not supported`);
    },
  });
  return tableOf({
    queryDate: formatHttpDate(Date.now() / 1000),
    serverAdmin: variables.get("SERVER_ADMIN") ?? "",
    serverSoftware: variables.get("SERVER_SOFTWARE") ?? "",
    SSL: visitorOrigin((name) => variables.get(name)).scheme === "https",
  }).setMetatable(unsupported);
}

export function requestTable({ variables, body }: GatewayRequest): LuaTable {
  const headers = new LuaTable();
  for (const [name, value] of requestHeaders(variables)) headers.set(name, value);
  // Hammerspoon's server adds these, so a visitor's own must not pass for them.
  fill(headers, {
    "X-Remote-Addr": variables.get("REMOTE_ADDR"),
    "X-Remote-Port": variables.get("REMOTE_PORT"),
    "X-Server-Addr": variables.get("SERVER_ADDR"),
    "X-Server-Port": variables.get("SERVER_PORT"),
    _: serverDetails(variables),
  });
  // A body can be large, and few templates ask for it.
  const onDemand = tableOf({ __index: (_, name) => name === "body" ? readWhole(body) : undefined });
  return tableOf({
    headers,
    method: variables.get("REQUEST_METHOD"),
    path: (variables.get("REQUEST_URI") ?? variables.get("SCRIPT_NAME")!).replace(/\?.*/s, ""),
  }).setMetatable(onDemand);
}
