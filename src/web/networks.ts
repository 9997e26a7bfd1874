/** Addresses and networks as `Require ip` writes them. */

/** An address as four numbers of 32 bits. One of IPv4 is mapped into IPv6. */
type Words = readonly number[];

const IPV4 = /^(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})$/;
const MAPPED_BITS = 96;

/** A long list of networks is tried on one address after another, which is then read only once. */
let recent: { readonly text: string; readonly words: Words | undefined } | undefined;

function wordsOf(address: string): Words | undefined {
  const bytes = IPV4.exec(address)?.slice(1).map(Number);
  if (bytes !== undefined) {
    return bytes.some((byte) => byte > 255)
      ? undefined
      : [0, 0, 0xffff, bytes.reduce((sum, byte) => sum << 8 | byte)];
  }
  const plain = /^([\da-f:.]+)(?:%.*)?$/i.exec(address)?.[1];
  const host = plain && URL.parse(`http://[${plain}]`)?.hostname;
  if (!host) return undefined;
  const [start, end = []] = host.slice(1, -1).split("::").map((half) =>
    half.split(":").filter(Boolean)
  );
  const groups = [...start!, ...Array(8 - start!.length - end.length).fill("0"), ...end]
    .map((group) => parseInt(group, 16));
  return [0, 2, 4, 6].map((i) => groups[i]! << 16 | groups[i + 1]!);
}

/** Takes `24` or `255.255.255.0`. */
function prefixLength(mask: string): number {
  if (/^\d+$/.test(mask)) return Number(mask);
  const bits = mask.split(".").map((byte) => Number(byte).toString(2).padStart(8, "0")).join("");
  return /^1*0*$/.test(bits) && bits.length === 32 ? bits.lastIndexOf("1") + 1 : NaN;
}

/** Takes an address, its first bytes (`10.1`), or one with a mask. Throws for anything else. */
export function networkTest(network: string): (address: string | undefined) => boolean {
  const [, start = "", mask] = /^([^/]+?)\.?(?:\/(.+))?$/.exec(network) ?? [];
  const isIpv4 = !start.includes(":");
  const count = isIpv4 ? start.split(".").length : 16;
  const own = wordsOf(start + ".0".repeat(Math.max(4 - count, 0)));
  const length = (isIpv4 ? MAPPED_BITS : 0) + (mask === undefined ? count * 8 : prefixLength(mask));
  if (own === undefined || !(length <= 128)) {
    throw new SyntaxError(`"${network}" is no IP address or network`);
  }
  return (address) => {
    if (address === undefined) return false;
    if (recent?.text !== address) recent = { text: address, words: wordsOf(address) };
    const { words } = recent;
    if (words === undefined) return false;
    for (let i = 0, left = length; left > 0; i++, left -= 32) {
      if ((words[i]! ^ own[i]!) >>> Math.max(32 - left, 0) !== 0) return false;
    }
    return true;
  };
}
