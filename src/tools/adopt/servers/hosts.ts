/** Choosing the one virtual host of a web server's configuration that is the site. Text is bytes. */
import { decodePath, decodeUtf8 } from "../../../system/bytes.ts";
import { realPath, tryStat } from "../../../system/files/mod.ts";
import { isWithin, nameOf } from "../../../system/files/paths.ts";
import type { OldSite } from "../old_site.ts";

export interface Host {
  readonly place: string;
  readonly names: readonly string[];
  readonly ports: readonly string[];
  readonly root: string | undefined;
  readonly hasTls: boolean;
}

function describe({ place, names, ports, root }: Host): string {
  return decodeUtf8(`${names[0] ?? "*"}:${ports[0] ?? "80"} at ${root ?? "no root"} (${place})`);
}

function realRootOf({ root }: Host): string | undefined {
  const path = root && decodePath(root).replace(/(?<=.)\/+$/, "");
  return path && (tryStat(path) ? realPath(path) : path);
}

/** The hosts whose root is the site, or else has its name, since the site may be a copy. */
function byRoot<Kind extends Host>(hosts: readonly Kind[], root: string): Kind[] {
  const exact = hosts.filter((host) => realRootOf(host) === root);
  if (exact.length > 0) return exact;
  // The URLs of a host above or below the site are not the site's, so its rules would miss.
  const apart = hosts.filter((host) => {
    const own = realRootOf(host);
    return own === undefined || !isWithin(own, root) && !isWithin(root, own);
  });
  const namesakes = apart.filter((host) => nameOf(realRootOf(host) ?? "") === nameOf(root));
  if (namesakes.length > 0) return namesakes;
  const rooted = hosts.filter((host) => host.root !== undefined);
  const others = rooted.length > 0 ? rooted : hosts;
  return new Set(others.map(realRootOf)).size === 1
    ? apart.filter((it) => others.includes(it))
    : [];
}

/** Throws, with a list of them all, unless one is plainly meant. */
export function chooseHost<Kind extends Host>(site: OldSite, hosts: readonly Kind[]): Kind {
  const [, name, port] = /^(.*?)(?::(\d+))?$/.exec(site.serverName?.toLowerCase() ?? "")!;
  const fitting = site.serverName === undefined
    ? byRoot(hosts, site.root)
    : hosts.filter(({ names, ports }) =>
      (names.includes(name!) || name === "*" && names.length === 0) &&
      (port === undefined || ports.includes(port))
    );
  // One name on two ports is one site, and its plain twin usually just redirects.
  const isOneName = new Set(fitting.map(({ names }) => names[0])).size === 1;
  const secure = isOneName ? fitting.filter(({ hasTls }) => hasTls) : [];
  const [host, rival] = secure.length > 0 ? secure : fitting;
  if (host === undefined || rival !== undefined) {
    const sought = site.serverName ?? `the root ${site.root}`;
    throw new Error(
      `${host ? "More than one" : "No"} virtual host has ${sought}. Name one with ` +
        `--server-name NAME[:PORT], or adopt its root: ${hosts.map(describe).join("; ")}`,
    );
  }
  if (hosts.length > 1) site.draft.remark(`The virtual host is the one at ${host.place}.`);
  return host;
}
