/** UDP sockets. */
import {
  checkString,
  optInteger,
  type Results,
  runtimeError,
  typeError,
  type Userdata,
  UserdataKind,
  type Value,
} from "../../../lua/mod.ts";
import { type Address, callNet, type Family, NetError } from "../../../system/net/mod.ts";
import { addressesOf } from "../dns.ts";
import { attempt, commonMethods, Handle, own, portOf, SERVER_SIDE } from "./handle.ts";

const DEFAULT_DATAGRAM_BYTES = 8192;

class Datagrams extends Handle {
  peer: Address | undefined = undefined;
  readonly hasBuffered = false;

  get role(): string {
    return this.peer === undefined ? "udp{unconnected}" : "udp{connected}";
  }

  /** It opens on first use, when its family is known. */
  open(localAddress?: string): number {
    if (this.id !== undefined) return this.id;
    const id = this.reserve();
    try {
      callNet("openDatagrams", [id, this.family ||= 4, localAddress]);
    } catch (error) {
      this.release();
      throw error;
    }
    if (this.options.size > 0) this.applyOptions();
    return id;
  }

  resolve(host: string, port: string): Address {
    const addresses = addressesOf(host, this.family);
    // A datagram sent to the wrong address family is lost without an error, so prefer IPv4.
    const address = addresses.find((each) => !each.includes(":")) ?? addresses[0]!;
    this.family = address.includes(":") ? 6 : 4;
    return { address, port: portOf(port) };
  }

  setPeer(peer: Address | undefined): void {
    if (this.peer !== undefined) callNet("setPeer", [this.open(), this.peer = undefined]);
    if (peer !== undefined) callNet("setPeer", [this.open(), peer]);
    this.peer = peer;
  }

  send(data: string, to?: Address): number {
    callNet("sendDatagram", [this.open(), data, to]);
    return data.length;
  }

  receive(size: Value): [data: string, address: string, port: number] {
    const limit = optInteger(size, 2) ?? DEFAULT_DATAGRAM_BYTES;
    const waitMs = this.timeouts.start()();
    const { data, address, port } = callNet("receiveDatagram", [this.open(), waitMs], waitMs)!;
    return [data.slice(0, limit), address, port];
  }

  address(side: "local" | "remote"): Address {
    if (side === "local") return callNet("datagramAddress", [this.open()]);
    if (this.peer === undefined) throw new NetError("Transport endpoint is not connected");
    return this.peer;
  }

  applyOptions(): void {
    if (this.id === undefined) return;
    callNet("allowBroadcast", [this.id, this.options.get("broadcast") ?? false]);
  }
}

function checkRole(self: Value, role: string): Datagrams {
  const socket = UDP.test(self);
  if (socket?.role !== role) throw typeError(self, 1, role);
  return socket;
}

function setsockname(self: Value, given: Value, port: Value): Results {
  const socket = checkRole(self, "udp{unconnected}");
  const host = checkString(given, 2);
  if (checkString(port, 3) !== "0") {
    throw runtimeError(`setsockname with a port other than 0 is not supported: ${SERVER_SIDE}`);
  }
  if (socket.id !== undefined) return [undefined, "Invalid argument"];
  return attempt(
    () => (socket.open(host === "*" ? undefined : socket.resolve(host, "0").address), 1),
  );
}

const UDP: UserdataKind<Datagrams> = new UserdataKind("udp{any}", () => ({
  ...commonMethods(UDP, ["broadcast", "reuseaddr"]),
  setsockname,
  setpeername: (self, host, port) =>
    attempt(() => {
      const socket = UDP.check(self, 1);
      socket.setPeer(
        host === "*" ? undefined : socket.resolve(checkString(host, 2), checkString(port, 3)),
      );
      return 1;
    }),
  send: (self, data) => attempt(() => checkRole(self, "udp{connected}").send(checkString(data, 2))),
  sendto: (self, data, host, port) =>
    attempt(() => {
      const socket = checkRole(self, "udp{unconnected}");
      const to = socket.resolve(checkString(host, 3), checkString(port, 4));
      return socket.send(checkString(data, 2), to);
    }),
  receive: (self, size) => attempt(() => UDP.check(self, 1).receive(size)[0]),
  receivefrom: (self, size) => attempt(() => checkRole(self, "udp{unconnected}").receive(size)),
}));

export function newUdp(family: Family = 0): Userdata {
  return own(UDP, new Datagrams(family));
}
