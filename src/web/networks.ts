/** Addresses and networks as `Require ip` writes them. */

function familyOf(address: string): "ipv4" | "ipv6" {
  return address.includes(":") ? "ipv6" : "ipv4";
}

/** Takes `24` or `255.255.255.0`. */
function prefixLength(mask: string): number {
  if (/^\d+$/.test(mask)) return Number(mask);
  const bits = mask.split(".").map((byte) => Number(byte).toString(2).padStart(8, "0")).join("");
  return /^1*0*$/.test(bits) && bits.length === 32 ? bits.lastIndexOf("1") + 1 : NaN;
}

/** Takes an address, its first bytes (`10.1`), or one with a mask. Throws for anything else. */
export function networkTest(network: string): (address: string | undefined) => boolean {
  const list = new (process.getBuiltinModule("node:net").BlockList)();
  const [, start = "", mask] = /^([^/]+?)\.?(?:\/(.+))?$/.exec(network) ?? [];
  const family = familyOf(start);
  const bytes = start.split(".");
  const [address, ownLength] = family === "ipv6"
    ? [start, 128]
    : [start + ".0".repeat(Math.max(4 - bytes.length, 0)), bytes.length * 8];
  try {
    list.addSubnet(address, mask === undefined ? ownLength : prefixLength(mask), family);
  } catch (cause) {
    throw new SyntaxError(`"${network}" is no IP address or network`, { cause });
  }
  return (client) => client !== undefined && list.check(client, familyOf(client));
}
