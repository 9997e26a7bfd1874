/** HTTP's Basic authentication, against Apache's user and group files. Text is bytes. */
import { Buffer } from "node:buffer";
import { fromBytes } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";
import { decodeConfig, wordsOf } from "../syntax.ts";
import { matchesHash } from "./password_hashes.ts";

export interface Credentials {
  readonly user: string;
  readonly password: string;
}

export function credentialsIn(variables: ReadonlyMap<string, string>): Credentials | undefined {
  const encoded = /^Basic +(\S+)/i.exec(variables.get("HTTP_AUTHORIZATION") ?? "")?.[1];
  const text = Buffer.from(encoded ?? "", "base64").toString("latin1");
  const [, user, password] = /^([^:]*):(.*)$/s.exec(text) ?? [];
  return user === undefined ? undefined : { user, password: password! };
}

/** The value of the `WWW-Authenticate` header that asks for a password. */
export function challengeFor(realm: string): string {
  return `Basic realm="${realm.replace(/["\\]/g, "\\$&")}"`;
}

/** The lines `NAME:VALUE` of a file. */
function entriesOf(file: string): [name: string, value: string][] {
  return decodeConfig(fromBytes(files.readFile(file))).split(/[\r\n]+/).flatMap((line) => {
    const [, name, value] = /^[ \t]*([^#:][^:]*):(.*)/.exec(line) ?? [];
    return name === undefined ? [] : [[name, value!]];
  });
}

/** Whether an `htpasswd` file has this user with this password. `seconds` limits the hashing. */
export function isKnownUser(userFile: string, given: Credentials, seconds: number): boolean {
  const entry = entriesOf(userFile).find(([user]) => user === given.user);
  const hash = entry?.[1].replace(/:.*/, "").trim();
  return hash !== undefined && matchesHash(given.password, hash, seconds);
}

export function isInGroup(groupFile: string, user: string, groups: readonly string[]): boolean {
  const wanted = groups.map((group) => group.toLowerCase());
  return entriesOf(groupFile).some(([group, members]) =>
    wanted.includes(group.trim().toLowerCase()) && wordsOf(members).includes(user)
  );
}
