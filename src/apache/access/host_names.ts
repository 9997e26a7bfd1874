/** Access rules that name hosts, such as `Require host example.org`. */
import { BoundedCache } from "../../system/bounded_cache.ts";
import { callService } from "../../system/bridge/mod.ts";
import { NET_SERVICE } from "../../system/services.ts";
import type { Facts } from "../variables.ts";

const LOOKUP_MS = 5000;
const KEEP_MS = 60_000;
const MAX_KEPT = 4096;

const kept = new BoundedCache<string, { name: string | undefined; until: number }>(MAX_KEPT);

/** Whoever owns an address can give it any name, so the name must lead back to the address. */
function confirmedName(address: string): string | undefined {
  try {
    const name = callService(NET_SERVICE, "nameOf", [address], LOOKUP_MS);
    const family = address.includes(":") ? 6 : 4;
    const addresses = callService(NET_SERVICE, "addressesOf", [name, family], LOOKUP_MS);
    return addresses.includes(address) ? name.toLowerCase() : undefined;
  } catch {
    // As in Apache, an address whose name cannot be found matches no name.
    return undefined;
  }
}

function hostOf(address: string): string | undefined {
  const known = kept.get(address);
  if (known !== undefined && known.until > Date.now()) return known.name;
  const name = confirmedName(address);
  kept.set(address, { name, until: Date.now() + KEEP_MS });
  return name;
}

/** Whether the visitor's host is one of `domains`, or lies within one. */
export function comesFromHost(
  facts: Facts,
  domains: readonly string[],
): boolean {
  const address = facts.connection("REMOTE_ADDR") ?? "";
  const host = /^[\da-f.:]+$/i.test(address) ? hostOf(address) : undefined;
  return host !== undefined &&
    domains.some((domain) => `.${host}`.endsWith(`.${domain.toLowerCase().replace(/^\./, "")}`));
}
