/** The methods of `r` for WebSockets. */
import { isUtf8 } from "node:buffer";
import { checkString, NONE, runtimeError, toBytes } from "../../../lua/mod.ts";
import type { BlockingWebSocket } from "../../../web/exchange.ts";
import type { Method, RequestRecord } from "./record.ts";
import { unavailable } from "./server/server.ts";

function socketOf({ webSocket }: RequestRecord): BlockingWebSocket {
  if (webSocket !== undefined) return webSocket;
  throw runtimeError("there is no WebSocket: r:wsupgrade() has not succeeded");
}

export const WEBSOCKET_METHODS: Readonly<Record<string, Method>> = {
  wsupgrade(record) {
    if (record.isHeadOpen) record.webSocket ??= record.visit.request.upgrade?.();
    return record.webSocket !== undefined;
  },
  wsread(record) {
    const frame = socketOf(record).read();
    return frame === undefined ? NONE : [frame.data, frame.final];
  },
  wspeek: (record) => socketOf(record).peek(),
  wswrite(record, given, isRaw) {
    if (isRaw === true) unavailable("wswrite without framing");
    const message = checkString(given, 2);
    // Browsers drop a connection over text that is not UTF-8.
    return socketOf(record).write(message, !isUtf8(toBytes(message)));
  },
  wsclose(record) {
    socketOf(record).close();
    return NONE;
  },
  wsping: (record) => socketOf(record).ping(),
};
