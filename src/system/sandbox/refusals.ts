/** Logs what the sandbox has refused, with the flag that would allow it. Unconfined, all is allowed. */
import { dirname, isAbsolute } from "node:path";
import { cwd } from "../files/mod.ts";
import { isWithin, realPathOf } from "./paths.ts";
import { currentRights, type NetGrant } from "./rights.ts";

let log = (line: string): void => console.error("moongate: %s", line);

/** `write` takes one line of Unicode text. */
export function logRefusalsWith(write: (line: string) => void): void {
  log = write;
}

export function logLine(line: string): void {
  log(line);
}

/** A visitor may have chosen the word, so anything unusual in it is quoted. */
function shown(word: string): string {
  return /^[\w@%+=:,./[\]-]+$/.test(word) ? word : JSON.stringify(word);
}

export function logRefusal(action: string, subject: string, flag: string, value = subject): void {
  log(`The sandbox refused to ${action} ${shown(subject)}: allow it with ${flag} ${shown(value)}`);
}

/**
 * Call it when a file operation has failed with EACCES, or a database could not be opened. It logs
 * only if the sandbox is a cause. `path` is Unicode text. To make or remove a file is to write it.
 */
export function explainFileRefusal(path: string, access: "read" | "write" | "symlink"): void {
  const rights = currentRights();
  if (rights === undefined) return;
  if (access === "symlink") {
    return log(`The sandbox refused to make the symbolic link ${shown(path)}: no flag allows that`);
  }
  const real = realPathOf(isAbsolute(path) ? path : `${cwd()}/${path}`);
  const places = access === "read" ? [...rights.read, ...rights.write] : rights.write;
  if (places.some((place) => isWithin(real, realPathOf(place)))) return;
  logRefusal(access, real, `--allow-${access}`, access === "read" ? real : dirname(real));
}

/** The allowed names that each address was found under. */
const namesOfAddress = new Map<string, Set<string>>();

/** Lets a script look up an allowed name, and then connect to the address. */
export function noteAddresses(name: string, addresses: readonly string[]): void {
  if (currentRights() === undefined) return;
  for (const address of addresses.map(canonicalHost)) {
    const names = namesOfAddress.get(address) ?? new Set();
    namesOfAddress.set(address, names.add(canonicalHost(name)));
  }
}

/** One spelling for each host: lower case, with an IPv6 address short and in brackets. */
export function canonicalHost(host: string): string {
  if (!/^\[?[\da-f.]*:[\da-f:.]*\]?$/i.test(host)) return host.toLowerCase();
  return URL.parse(`http://[${host.replace(/[[\]]/g, "")}]`)?.hostname ?? host;
}

function namesHost(grant: NetGrant, host: string): boolean {
  if (grant.socket !== undefined) return false;
  return grant.host === undefined || grant.host === host ||
    namesOfAddress.get(host)?.has(grant.host) === true;
}

/** Whether a connection or a datagram may go there. A refusal is logged. */
export function mayConnect(to: { host: string; port: number } | { socket: string }): boolean {
  const grants = currentRights()?.net;
  if (grants === undefined) return true;
  const isAllowed = grants.some((grant) =>
    "socket" in to
      ? grant.socket !== undefined && realPathOf(grant.socket) === realPathOf(to.socket)
      : grant.socket === undefined && namesHost(grant, canonicalHost(to.host)) &&
        (grant.port ?? to.port) === to.port
  );
  if (isAllowed) return true;
  const target = "socket" in to ? `unix:${to.socket}` : `${canonicalHost(to.host)}:${to.port}`;
  logRefusal("connect to", target, "--allow-net");
  return false;
}

/** Whether the resolver may be asked about a host: a looked-up name can carry data out. */
export function mayLookUp(host: string): boolean {
  const grants = currentRights()?.net;
  if (grants?.some((grant) => namesHost(grant, canonicalHost(host))) ?? true) return true;
  logRefusal("look up", host, "--allow-net");
  return false;
}
