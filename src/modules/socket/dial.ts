/** The life of a connection that `socket.http` or `socket.smtp` makes. */
import { call, isTruthy, protect, toList, type Value } from "../../lua/mod.ts";
import { callField, callMethod, requireTable } from "../shared/objects.ts";
import { succeed } from "./exceptions.ts";

export interface Destination {
  readonly host: Value;
  readonly port: Value;
  readonly timeout: Value;
  /** The script's own maker of sockets, if it gave one. */
  readonly create: Value;
}

/** Connects, runs `talk`, and closes the socket however that ends. */
export function withConnection<Result>(to: Destination, talk: (socket: Value) => Result): Result {
  const socket = succeed(
    isTruthy(to.create) ? toList(call(to.create)) : callField(requireTable("socket"), "tcp"),
  );
  const outcome = protect(() => {
    callMethod(socket, "settimeout", to.timeout);
    succeed(callMethod(socket, "connect", to.host, to.port));
    return talk(socket);
  });
  // A script's wrapper may have no `close` until it has connected.
  protect(() => callMethod(socket, "close"));
  if (!outcome.ok) throw outcome.error;
  return outcome.value;
}
