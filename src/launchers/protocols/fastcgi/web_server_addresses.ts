/** FCGI_WEB_SERVER_ADDRS, by which FastCGI's specification (3.2) says who may connect over TCP. */
import { messageOf } from "../../../system/errors.ts";
import { networkTest } from "../../../web/networks.ts";
import type { ReaderContext } from "../protocol.ts";

const VARIABLE = "FCGI_WEB_SERVER_ADDRS";

let allowed: ReturnType<typeof networkTest>[] | undefined;

/** Empty if anyone may connect. Throws if the variable holds something that is no address. */
export function allowedWebServers(): ReturnType<typeof networkTest>[] {
  try {
    return allowed ??= (Deno.env.get(VARIABLE) ?? "").split(/[\s,]+/).filter(Boolean).map(
      networkTest,
    );
  } catch (cause) {
    throw new Error(`Invalid ${VARIABLE}: ${messageOf(cause)}`, { cause });
  }
}

/** As in libfcgi, a Unix socket is guarded by its permissions alone. */
export function admitsPeer(context: ReaderContext): boolean {
  const tests = allowedWebServers();
  if (tests.length === 0) return true;
  const { address } = context.endpoints().remote;
  if (address === "unix:" || tests.some((test) => test(address))) return true;
  console.error("moongate: Closed a connection from %s, which is not in %s", address, VARIABLE);
  return false;
}
