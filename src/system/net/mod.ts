/**
 * Blocking network calls. They fail with a `NetError` in LuaSocket's words.
 * @module
 */
import {
  type ArgumentsOf,
  callService,
  DeadlineError,
  type MethodName,
  type MethodsOf,
  type ResultOf,
  ServiceError,
} from "../bridge/mod.ts";
import { NET_SERVICE } from "../services.ts";

export type { Address, Family } from "./endpoints.ts";
export type { Route, TlsSettings } from "./streams.ts";

type Net = MethodsOf<typeof NET_SERVICE>;

/** It is no `Error`: a script that polls makes thousands, and has no use for their stacks. */
export class NetError {
  constructor(readonly reason: string) {}
}

export const HOST_NOT_FOUND = "host or service not provided, or not known";

const REASONS: Readonly<Record<string, string>> = {
  EACCES: "permission denied",
  EADDRINUSE: "address already in use",
  EADDRNOTAVAIL: "Cannot assign requested address",
  EAI_AGAIN: "temporary failure in name resolution",
  ECONNABORTED: "closed",
  ECONNREFUSED: "connection refused",
  ECONNRESET: "closed",
  EHOSTUNREACH: "No route to host",
  EMFILE: "Too many open files",
  EMSGSIZE: "Message too long",
  ENETUNREACH: "Network is unreachable",
  ENOTCONN: "Transport endpoint is not connected",
  ENOTFOUND: HOST_NOT_FOUND,
  EPIPE: "closed",
  ETIMEDOUT: "timeout",
};

/** The service times its own waits. This is for starting the thread, and for the resolver. */
const GRACE_MS = 20_000;

/** `waitMs` is how long the arguments tell the service to wait. */
export function callNet<Method extends MethodName<Net>>(
  method: Method,
  args: ArgumentsOf<Net, Method>,
  waitMs = 0,
): ResultOf<Net, Method> {
  try {
    return callService(NET_SERVICE, method, args, waitMs + GRACE_MS);
  } catch (error) {
    if (error instanceof DeadlineError) throw new NetError("timeout");
    if (!(error instanceof ServiceError)) throw error;
    throw new NetError(REASONS[error.code ?? ""] ?? error.message);
  }
}
