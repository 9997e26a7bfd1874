/** The name that keeps a site's unit, socket, folders and user apart from those of other sites. */
import { fnv1a } from "../../system/text/fnv.ts";

export interface Service {
  readonly name: string;
  readonly user: string;
}

/** The service of a site that has no host name. */
const PLAIN_NAME = "moongate";
/** The user that Debian's nginx, Apache and lighttpd run as. */
export const WEB_USER = "www-data";
/** What systemd and `useradd` both take as a user's name. */
export const VALID_NAME: RegExp = /^[a-z_][\w-]{0,30}$/i;

function nameFor(serverName: string | undefined): string {
  if (serverName === undefined) return PLAIN_NAME;
  const host = serverName.toLowerCase();
  const name = `${PLAIN_NAME}-${host.replaceAll(".", "_")}`;
  if (VALID_NAME.test(name) && !host.includes("_")) return name;
  return `${name.slice(0, 22)}-${fnv1a(host).toString(16).padStart(8, "0")}`;
}

export function serviceFor(serverName: string | undefined, chosen: Partial<Service>): Service {
  const name = chosen.name ?? nameFor(serverName);
  return { name, user: chosen.user ?? (name === PLAIN_NAME ? WEB_USER : name) };
}

export function socketOf({ name }: Service): { path: string } {
  return { path: `/run/${name}/moongate.sock` };
}

/** systemd's `StateDirectory`, which is also the home of the site's user. */
export function stateFolderOf({ name }: Service): string {
  return `/var/lib/${name}`;
}

/** The `XDG_STATE_HOME` under which Moongate's own `moongate` folder lies in the state folder. */
export function stateHomeOf(service: Service): string {
  return service.name === PLAIN_NAME ? "/var/lib" : stateFolderOf(service);
}
