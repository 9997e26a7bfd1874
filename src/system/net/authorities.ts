/** Reads the certificates of trusted authorities, as PEM text. */
import { existsSync } from "node:fs";

/** How OpenSSL names the certificates in a folder. */
const HASHED_NAME = /^[\da-f]{8}\.\d+$/;

/** Where systems keep all their authorities in one file. */
const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];

/** The authorities that OpenSSL trusts by default, where the runtime has a list of its own. */
export function systemAuthorities(): string {
  const file = Deno.env.get("SSL_CERT_FILE") || SYSTEM_BUNDLES.find(existsSync);
  const folders = (Deno.env.get("SSL_CERT_DIR") ?? "").split(":").filter(existsSync);
  return [file ? Deno.readTextFileSync(file) : "", ...folders.map(authoritiesIn)].join("\n");
}

export function authoritiesIn(folder: string): string {
  return [...Deno.readDirSync(folder)].filter(({ name }) => HASHED_NAME.test(name))
    .map(({ name }) => Deno.readTextFileSync(`${folder}/${name}`)).join("\n");
}
