/** `socket` */
import { checkInteger, checkNumber, float, type LuaTable, NONE, tableOf } from "../../lua/mod.ts";
import { gettime, sleep } from "../shared/clock.ts";
import { chooser, unsupported } from "./calls.ts";
import { openDns } from "./dns.ts";
import { newtry, protectFunction } from "./exceptions.ts";
import { SERVER_SIDE } from "./transport/handle.ts";
import { BLOCK_BYTES } from "../ltn12/mod.ts";
import { select } from "./transport/select.ts";
import { connect, newTcp } from "./transport/tcp.ts";
import { SINKS, SOURCES } from "./transport/transfers.ts";
import { newUdp } from "./transport/udp.ts";

export const VERSION = "LuaSocket 3.0.0";

export function openSocket(): LuaTable {
  const sinkt = tableOf(SINKS);
  const sourcet = tableOf(SOURCES);
  return tableOf({
    _VERSION: VERSION,
    _SOCKETINVALID: -1,
    BLOCKSIZE: BLOCK_BYTES,
    bind: unsupported("socket.bind", SERVER_SIDE),
    choose: chooser,
    connect,
    connect4: (host, port, address, localPort) => connect(host, port, address, localPort, "inet"),
    connect6: (host, port, address, localPort) => connect(host, port, address, localPort, "inet6"),
    dns: openDns(),
    gettime: () => float(gettime()),
    newtry,
    protect: protectFunction,
    select,
    sink: chooser(sinkt),
    sinkt,
    skip: (count, ...values) => values.slice(Math.max(0, checkInteger(count, 1))),
    sleep(seconds) {
      sleep(checkNumber(seconds, 1) * 1000);
      return NONE;
    },
    source: chooser(sourcet),
    sourcet,
    tcp: () => newTcp(),
    tcp4: () => newTcp(4),
    tcp6: () => newTcp(6),
    try: newtry(),
    udp: () => newUdp(),
    udp4: () => newUdp(4),
    udp6: () => newUdp(6),
  });
}
