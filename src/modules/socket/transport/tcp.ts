/** TCP sockets, as scripts see them. */
import {
  argumentError,
  checkOption,
  checkString,
  type LuaFunction,
  optInteger,
  optNumber,
  optString,
  type Results,
  toNumber,
  typeError,
  type Userdata,
  UserdataKind,
  type Value,
} from "../../../lua/mod.ts";
import type { Family } from "../../../system/net/mod.ts";
import { unsupported } from "../calls.ts";
import { Connection, type Pattern } from "./connection.ts";
import { attempt, commonMethods, own, portOf, reasonOf, SERVER_SIDE } from "./handle.ts";

const FAMILIES = { unspec: 0, inet: 4, inet6: 6 } as const;

export function checkClient(self: Value): Connection {
  const connection = TCP.test(self);
  if (!connection?.isClient) throw typeError(self, 1, "tcp{client}");
  return connection;
}

function checkPattern(value: Value): Pattern {
  const count = toNumber(value);
  if (count !== undefined && count >= 0) return Math.trunc(count);
  const name = (optString(value, 2) ?? "*l").slice(0, 2);
  if (name !== "*l" && name !== "*a") throw argumentError(2, "invalid receive pattern");
  return name === "*l" ? "line" : "all";
}

function send(self: Value, text: Value, from: Value, to: Value): Results {
  const connection = checkClient(self);
  const data = checkString(text, 2);
  const absolute = (position: number): number =>
    position < 0 ? data.length + position + 1 : position;
  const start = Math.max(1, absolute(optInteger(from, 3) ?? 1));
  return connection.send(data, start - 1, Math.min(data.length, absolute(optInteger(to, 4) ?? -1)));
}

function setOrigin(connection: Connection, address: string, port: string): void {
  connection.origin = {
    localAddress: address === "*" ? undefined : address,
    localPort: portOf(port) || undefined,
  };
}

const connectMethod: LuaFunction = (self, host, port) =>
  attempt(() => (TCP.check(self, 1).connect(checkString(host, 2), checkString(port, 3)), 1));

export const TCP: UserdataKind<Connection> = new UserdataKind("tcp{any}", () => ({
  ...commonMethods(TCP, ["keepalive", "tcp-nodelay", "reuseaddr"]),
  accept: unsupported("accept", SERVER_SIDE),
  listen: unsupported("listen", SERVER_SIDE),
  bind: (self, address, port) =>
    attempt(
      () => (setOrigin(TCP.check(self, 1), checkString(address, 2), checkString(port, 3)), 1),
    ),
  connect: connectMethod,
  setpeername: connectMethod,
  send,
  receive: (self, pattern, prefix) =>
    checkClient(self).receive(checkPattern(pattern), optString(prefix, 3) ?? ""),
  shutdown(self, given) {
    const side = checkOption(given ?? "both", 2, ["both", "send", "receive"]);
    return attempt(() => (checkClient(self).shutdown(side), 1));
  },
  getstats(self) {
    const { receivedBytes, sentBytes, birth } = checkClient(self);
    return [receivedBytes, sentBytes, Date.now() / 1000 - birth];
  },
  setstats(self, received, sent, age) {
    const connection = checkClient(self);
    connection.receivedBytes = optNumber(received, 2) ?? connection.receivedBytes;
    connection.sentBytes = optNumber(sent, 3) ?? connection.sentBytes;
    if (age !== undefined) connection.birth = Date.now() / 1000 - optNumber(age, 4)!;
    return 1;
  },
  sni(self, name) {
    const connection = checkSecure(self);
    connection.tls = { ...connection.tls!, host: checkString(name, 2) };
    return [];
  },
  dohandshake(self) {
    const connection = checkSecure(self);
    try {
      connection.handshake();
      return true;
    } catch (error) {
      return [false, connection.explain(error, "wantread")];
    }
  },
}));

function checkSecure(self: Value): Connection {
  const connection = checkClient(self);
  if (connection.tls === undefined) throw typeError(self, 1, "SSL:Connection");
  return connection;
}

export function newTcp(family: Family = 0): Userdata {
  return own(TCP, new Connection(family));
}

/** `socket.connect` */
export function connect(...[host, port, localAddress, localPort, family]: Value[]): Results {
  const socket = newTcp(FAMILIES[checkOption(family ?? "unspec", 5, ["unspec", "inet", "inet6"])]);
  const connection = TCP.check(socket, 1);
  try {
    setOrigin(connection, optString(localAddress, 3) ?? "*", optString(localPort, 4) ?? "0");
    connection.connect(checkString(host, 1), checkString(port, 2));
    return socket;
  } catch (error) {
    connection.close();
    return [undefined, reasonOf(error)];
  }
}
