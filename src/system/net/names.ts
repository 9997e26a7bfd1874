/** Host names, by the system's resolver. */
import { lookup, lookupService } from "node:dns/promises";
import type { Family } from "./endpoints.ts";

export async function addressesOf(host: string, family: Family): Promise<string[]> {
  const found = await lookup(host, { family, all: true });
  return [...new Set(found.map(({ address }) => address))];
}

export async function nameOf(address: string): Promise<string> {
  return (await lookupService(address, 0)).hostname;
}
