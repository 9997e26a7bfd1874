/** The hashes of `htpasswd` files. Passwords are bytes. */
import { digest, sha1 } from "../../modules/shared/digests.ts";
import { systemCrypt } from "../../modules/shared/libcrypt.ts";
import { callService } from "../../system/bridge/mod.ts";
import { decodeUtf8, fromBytes, isUtf8, toBytes } from "../../system/bytes.ts";
import { PASSWORD_SERVICE } from "../../system/services.ts";

const ALPHABET = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const MD5_ROUNDS = 1000;
/** Which bytes of the digest make each group of characters. */
const MD5_GROUPS = [[0, 6, 12], [1, 7, 13], [2, 8, 14], [3, 9, 15], [4, 10, 5], [11]];

export function randomSalt(length: number): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(length)), (n) => ALPHABET[n & 63])
    .join("");
}

function md5(text: string): string {
  return fromBytes(digest("md5", toBytes(text)));
}

/** FreeBSD's MD5 crypt, whose label is `$1$`, or `$apr1$` in Apache's own files. */
function md5Crypt(password: string, label: string, salt: string): string {
  const filler = "".padEnd(password.length, md5(password + salt + password));
  let start = `${password}${label}${salt}${filler}`;
  for (let bits = password.length; bits > 0; bits >>= 1) start += bits & 1 ? "\0" : password[0];
  let digest = md5(start);
  for (let round = 0; round < MD5_ROUNDS; round++) {
    const middle = (round % 3 ? salt : "") + (round % 7 ? password : "");
    digest = md5(round & 1 ? password + middle + digest : digest + middle + password);
  }
  const groups = MD5_GROUPS.map((bytes) => {
    const bits = bytes.reduce((sum, position) => sum << 8 | digest.charCodeAt(position), 0);
    return Array.from({ length: bytes.length + 1 }, (_, i) => ALPHABET[bits >> 6 * i & 63])
      .join("");
  });
  return `${label}${salt}$${groups.join("")}`;
}

/** Hashes by the method and with the salt that `model` starts with. Nothing if that cannot be. */
export function hashLike(model: string, password: string, seconds: number): string | undefined {
  const timeoutMs = seconds * 1000 || Infinity;
  if (model.startsWith("{SHA}")) return `{SHA}${sha1(password, "base64")}`;
  const [, label, salt] = /^(\$(?:apr)?1\$)([^$]*)/.exec(model) ?? [];
  if (label !== undefined) return md5Crypt(password, label, salt!);
  const bcryptSalt = /^\$2[aby]\$\d\d\$[./\w]{22}/.exec(model)?.[0];
  if (bcryptSalt !== undefined && isUtf8(password)) {
    return callService(PASSWORD_SERVICE, "bcrypt", [decodeUtf8(password), bcryptSalt], timeoutMs);
  }
  // SHA-256, SHA-512 and yescrypt are the system's, as they are for Apache.
  if (/^\$\w+\$/.test(model)) {
    return password.includes("\0") ? undefined : systemCrypt(password, model);
  }
  if (!/^[./\w]{2}([./\w]{11})?$/.test(model)) return undefined;
  return callService(PASSWORD_SERVICE, "crypt", [password, model.slice(0, 2)], timeoutMs);
}

export function matchesHash(password: string, hash: string, seconds: number): boolean {
  const computed = hashLike(hash, password, seconds);
  return computed?.length === hash.length &&
    process.getBuiltinModule("node:crypto").timingSafeEqual(toBytes(computed), toBytes(hash));
}
