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
import { mayConnect, mayLookUp, noteAddresses } from "../sandbox/refusals.ts";
import { NET_SERVICE } from "../services.ts";
import type { Address } from "./endpoints.ts";
import type { Route } from "./streams.ts";

export type { Address, Family } from "./endpoints.ts";
export type { Route } from "./streams.ts";
export type { TlsSettings } from "./tls.ts";

type Net = MethodsOf<typeof NET_SERVICE>;

/** This does not extend `Error`, since a polling script makes thousands and stacks are costly. */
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

/** Added to each call's own wait, for starting the helper thread and looking up names. */
const GRACE_MS = 20_000;

/** The kernel's rules know ports and not hosts, so a sandbox's hosts are checked here. */
function isAllowed(method: MethodName<Net>, args: readonly unknown[]): boolean {
  switch (method) {
    case "connect":
      return mayConnect(args[1] as Route);
    case "setPeer":
    case "sendDatagram": {
      const peer = args.at(-1) as Address | undefined;
      return peer === undefined || mayConnect({ host: peer.address, port: peer.port });
    }
    case "addressesOf":
    case "nameOf":
      return mayLookUp(args[0] as string);
    default:
      return true;
  }
}

/** `waitMs` is how long the arguments tell the service to wait. */
export function callNet<Method extends MethodName<Net>>(
  method: Method,
  args: ArgumentsOf<Net, Method>,
  waitMs = 0,
): ResultOf<Net, Method> {
  if (!isAllowed(method, args)) throw new NetError(REASONS.EACCES!);
  try {
    const result = callService(NET_SERVICE, method, args, waitMs + GRACE_MS);
    if (method === "addressesOf") noteAddresses(args[0] as string, result as string[]);
    return result;
  } catch (error) {
    if (error instanceof DeadlineError) throw new NetError("timeout");
    if (!(error instanceof ServiceError)) throw error;
    throw new NetError(REASONS[error.code ?? ""] ?? error.message);
  }
}
