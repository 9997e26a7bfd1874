/** The files that any site needs: the system's libraries, Deno's caches, and Moongate itself. */
import { dirname } from "node:path";
import { denoFolder, userCache } from "../../system/installation.ts";

export const LIBRARIES: readonly string[] = [
  ...["/lib", "/lib64", "/usr/lib", "/usr/lib64", "/usr/local/lib", "/etc/ld.so.cache"],
  ...["/usr/share/zoneinfo", "/etc/localtime", "/usr/share/locale", "/etc/odbcinst.ini"],
  ...["/dev/zero", "/dev/random", "/dev/urandom", "/proc/self", "/sys/devices/system/cpu"],
];

/** For the resolver and for TLS. */
export const NETWORK_FILES: readonly string[] = [
  ...["hosts", "host.conf", "resolv.conf", "nsswitch.conf", "gai.conf", "services"]
    .map((name) => `/etc/${name}`),
  ...["/etc/ssl/certs", "/etc/ssl/openssl.cnf", "/etc/pki/tls/certs", "/etc/pki/ca-trust"],
  "/usr/share/ca-certificates",
];

/** Where programs keep their own data. */
export const PROGRAM_DATA: readonly string[] = ["/usr/share", "/usr/local/share"];

/** The kernel starts every dynamically linked program through one of these. */
export const LOADERS: readonly string[] = [
  "/lib64/ld-linux-x86-64.so.2",
  "/lib/ld-linux-aarch64.so.1",
];

/** The packages that Deno has fetched, which a TypeScript module may import. */
export function packageFolders(): string[] {
  return ["npm", "remote"].map((name) => `${denoFolder()}/${name}`);
}

/** The code that this process runs. The rest of Deno's folder can hold other programs' data. */
export function programFiles(): string[] {
  if (Deno.build.standalone) return [];
  const folder = dirname(decodeURIComponent(new URL(Deno.mainModule).pathname));
  if (!Deno.mainModule.endsWith(".ts")) return [folder];
  return [
    ...["mod.ts", "src", "deno.json", "deno.lock", "package.json", "node_modules"]
      .map((name) => `${folder}/${name}`),
    `${denoFolder()}/gen`,
  ];
}

/** The folders from which a later start, not yet confined, may take code. */
export function cacheFolders(): string[] {
  const chosen = Deno.env.get("MOONGATE_CACHE") || Deno.env.get("CACHE_DIRECTORY");
  return [denoFolder(), chosen || `${userCache()}/moongate`];
}
