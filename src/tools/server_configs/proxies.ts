/** What a web server must do so that a visitor cannot speak for a proxy. */
import type { Settings } from "../../gateway/settings/settings.ts";
import { UNIX_PEER } from "../../web/forwarded.ts";

/** The headers in which a proxy says which URL the visitor asked for. */
export const ORIGIN_HEADERS: readonly string[] = ["Proto", "Host", "Port", "Prefix"]
  .map((part) => `X-Forwarded-${part}`);

/** The headers that may hold the visitor's address. A request that has one came through a proxy. */
export function addressHeaders({ forwardedHeader }: Settings): string[] {
  return forwardedHeader === undefined ? ["X-Forwarded-For", "Forwarded"] : [forwardedHeader];
}

export function trustedNetworks({ trustedProxies }: Settings): string[] {
  return trustedProxies.filter((proxy) => proxy !== UNIX_PEER);
}

/** Every other name that has a hyphen or one of `characters` where `header` has its hyphens. */
export function lookalikesOf(header: string, characters: string): string[] {
  const [first = "", ...words] = header.split("-");
  return words.reduce(
    (starts, word) =>
      starts.flatMap((start) => Array.from(`-${characters}`, (joint) => start + joint + word)),
    [first],
  ).slice(1);
}
