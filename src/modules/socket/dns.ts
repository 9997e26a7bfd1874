/** `socket.dns` */
import {
  checkString,
  decodeUtf8,
  encodeUtf8,
  listOf,
  LuaTable,
  type Results,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import { callNet, type Family, HOST_NOT_FOUND, NetError } from "../../system/net/mod.ts";
import { attempt, familyName } from "./transport/handle.ts";

const IPV4 = /^\d+\.\d+\.\d+\.\d+$/;

/** Node would read an empty name as localhost, and the resolver would stop at a NUL. */
export function hostName(host: string): string {
  if (!/^[!-\xff]+$/.test(host)) throw new NetError(HOST_NOT_FOUND);
  return decodeUtf8(host);
}

export function addressesOf(host: string, family: Family): string[] {
  return callNet("addressesOf", [hostName(host), family]);
}

function nameOf(address: string): string {
  return encodeUtf8(callNet("nameOf", [address]));
}

/** The older calls know only IPv4, and have their own word for an unknown name. */
function resolve(given: Value, answer: "name" | "address"): Results {
  const host = checkString(given, 1);
  return attempt(() => {
    try {
      const addresses = addressesOf(host, 4);
      const name = answer === "name" && IPV4.test(host) ? nameOf(host) : host;
      const details = tableOf({ name, alias: new LuaTable(), ip: listOf(addresses) });
      return [answer === "name" ? name : addresses[0], details];
    } catch (error) {
      const isUnknown = error instanceof NetError && error.reason === HOST_NOT_FOUND;
      throw isUnknown ? new NetError("host not found") : error;
    }
  });
}

export function openDns(): LuaTable {
  const listFor = (host: Value, describe: (address: string) => Value): Results =>
    attempt(() => listOf(addressesOf(checkString(host, 1), 0).map(describe)));
  return tableOf({
    getaddrinfo: (host) => listFor(host, (addr) => tableOf({ family: familyName(addr), addr })),
    gethostname: () => encodeUtf8(Deno.hostname()),
    getnameinfo: (host) => listFor(host, nameOf),
    tohostname: (host) => resolve(host, "name"),
    toip: (host) => resolve(host, "address"),
  });
}
