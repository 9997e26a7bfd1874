/** Settles a request's variables before anything reads them. */
import { encodeUtf8 } from "../lua/mod.ts";
import type { GatewayRequest } from "../web/exchange.ts";
import { lookBehindProxies, type Proxies, trustIn } from "../web/forwarded.ts";
import type { Settings } from "./settings/settings.ts";

export class RequestVariables {
  private readonly root: string;
  private readonly admin = encodeUtf8(Deno.env.get("SERVER_ADMIN") ?? "[no address given]");
  private readonly proxies: Proxies | undefined;

  constructor({ root, trustedProxies, forwardedHeader, forwardedPrefix }: Settings) {
    this.root = encodeUtf8(root);
    this.proxies = trustedProxies.length === 0 ? undefined : {
      isTrusted: trustIn(trustedProxies),
      header: forwardedHeader,
      ignoresPrefix: !forwardedPrefix,
    };
  }

  settle({ launcher, variables }: GatewayRequest): void {
    variables.delete("HTTP_PROXY");
    if (this.proxies !== undefined) lookBehindProxies(variables, this.proxies);
    if (launcher !== "http") return;
    // Scripts that were written for Apache expect these, which have its default values.
    variables
      .set("CONTEXT_DOCUMENT_ROOT", this.root)
      .set("CONTEXT_PREFIX", "")
      .set("SERVER_ADMIN", this.admin)
      .set("SERVER_SIGNATURE", "");
  }
}
