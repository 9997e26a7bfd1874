/** The client side of LuaSec: `ssl` and `ssl.https`. */
import {
  type Builtins,
  call,
  checkTable,
  decodeUtf8,
  describeSystemError,
  first,
  index,
  isTruthy,
  type LuaFunction,
  LuaTable,
  optTable,
  type Results,
  runtimeError,
  tableOf,
  toList,
  toText,
  type Value,
} from "../../lua/mod.ts";
import { authoritiesIn } from "../../system/net/authorities.ts";
import { NetError, type TlsSettings } from "../../system/net/mod.ts";
import { callField, callMethod, copyInto, optionalText, requireTable } from "../shared/objects.ts";
import { attempt, SERVER_SIDE } from "../socket/transport/handle.ts";
import { requestInEitherForm } from "../socket/http/mod.ts";
import { checkClient, newTcp, TCP } from "../socket/transport/tcp.ts";
import { buildUrl, parseUrl } from "../socket/url.ts";
import { submodule } from "../shared/submodule.ts";

const VERSION = "1.2.0";

/** Reads what the parameter `name` gives the path of. */
function load<T>(params: Value, name: string, read: (path: string) => T): T | undefined {
  const path = optionalText(params, name);
  try {
    return path === undefined ? undefined : read(decodeUtf8(path));
  } catch (error) {
    throw new NetError(
      decodeUtf8(`error loading ${name} ${path} (${describeSystemError(error)[0]})`),
    );
  }
}

/** Unlike LuaSec, which by default trusts anyone, this verifies unless it is told "none". */
function settingsOf(params: Value): Omit<TlsSettings, "host"> {
  if (index(params, "mode") === "server") {
    throw runtimeError(`mode 'server' is not supported: ${SERVER_SIDE}`);
  }
  const verify = index(params, "verify");
  const modes = verify instanceof LuaTable ? verify.toArray() : [verify];
  const file = load(params, "cafile", Deno.readTextFileSync);
  const folder = load(params, "capath", authoritiesIn);
  const password = index(params, "password");
  return {
    verify: modes.includes("peer") || !modes.includes("none") ? "full" : "none",
    ca: file === undefined ? folder : `${file}\n${folder ?? ""}`,
    cert: load(params, "certificate", Deno.readTextFileSync),
    key: load(params, "key", Deno.readTextFileSync),
    passphrase: toText(typeof password === "function" ? first(call(password)) : password),
  };
}

/** The socket itself becomes the secure one. */
function wrap(socket: Value, params: Value): Results {
  const connection = checkClient(socket);
  return attempt(() => {
    connection.tls = { ...settingsOf(checkTable(params, 2)), host: connection.host };
    return socket;
  });
}

function openSsl(): LuaTable {
  return tableOf({
    _VERSION: VERSION,
    wrap,
    newcontext: (params) =>
      attempt(
        () => (settingsOf(checkTable(params, 1)), copyInto(new LuaTable(), params as LuaTable)),
      ),
  });
}

/** An object like a TCP socket, whose `connect` includes the handshake. */
function newSecureSocket(params: LuaTable, https: LuaTable): LuaTable {
  const socket = newTcp();
  const secure = tableOf({ sock: socket });
  for (const [name, method] of TCP.metatable().entries()) {
    if (typeof method === "function") {
      secure.set(name, (_, ...args) => call(method, socket, ...args));
    }
  }
  const settimeout: LuaFunction = () => callMethod(socket, "settimeout", https.get("TIMEOUT"));
  secure.set("settimeout", settimeout);
  secure.set("connect", (_self, host, port) => {
    settimeout();
    let [ok, reason] = callMethod(socket, "connect", host, port);
    if (isTruthy(ok)) [ok, reason] = toList(wrap(socket, params));
    if (isTruthy(ok)) [ok, reason] = callMethod(socket, "dohandshake");
    return isTruthy(ok) ? 1 : [undefined, reason];
  });
  return secure;
}

function openHttps(): LuaTable {
  const http = requireTable("socket.http");
  const tcp = (params: Value): LuaFunction => {
    const given = optTable(params, 1) ?? new LuaTable();
    return () => newSecureSocket(given, https);
  };
  const perform = (given: LuaTable): Results => {
    if (isTruthy(given.get("redirect"))) return [undefined, "redirect not supported"];
    if (isTruthy(given.get("create"))) return [undefined, "create function not permitted"];
    const options = copyInto(new LuaTable(), given);
    const url = parseUrl(optionalText(given, "url") ?? "");
    options.set("url", buildUrl({ ...url, port: url.port ?? optionalText(https, "PORT") }));
    options.set("scheme", "https");
    return callField(http, "request", options);
  };
  const https: LuaTable = tableOf({
    _VERSION: VERSION,
    PORT: 443,
    TIMEOUT: 60,
    request: (given, body) => requestInEitherForm(given, body, perform),
    tcp,
  });
  return https;
}

export const SSL_MODULES: Builtins = {
  ssl: { load: openSsl },
  ...submodule("ssl", "https", openHttps),
};
