/** The hashes of `htpasswd` files. */
import { isUtf8 } from "node:buffer";
import {
  checkString,
  decodeUtf8,
  fromBytes,
  optInteger,
  type Results,
  toBytes,
  type Value,
} from "../../../lua/mod.ts";
import { callService } from "../../../system/bridge/mod.ts";
import { sha1 } from "../../../modules/shared/digests.ts";
import type { RequestRecord } from "./record.ts";
import { PASSWORD_SERVICE } from "../../../system/services.ts";

const ALPHABET = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const [DEFAULT_COST, MIN_COST, MAX_COST] = [5, 4, 31];
const APR1_ROUNDS = 1000;
/** Which bytes of the digest make each group of characters. */
const APR1_GROUPS = [[0, 6, 12], [1, 7, 13], [2, 8, 14], [3, 9, 15], [4, 10, 5], [11]];

function randomSalt(length: number): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(length)), (n) => ALPHABET[n & 63])
    .join("");
}

function md5(text: string): string {
  return fromBytes(process.getBuiltinModule("node:crypto").hash("md5", toBytes(text), "buffer"));
}

/** FreeBSD's MD5 crypt, under Apache's own label. */
function apr1(password: string, salt: string): string {
  const filler = "".padEnd(password.length, md5(password + salt + password));
  let start = `${password}$apr1$${salt}${filler}`;
  for (let bits = password.length; bits > 0; bits >>= 1) start += bits & 1 ? "\0" : password[0];
  let digest = md5(start);
  for (let round = 0; round < APR1_ROUNDS; round++) {
    const middle = (round % 3 ? salt : "") + (round % 7 ? password : "");
    digest = md5(round & 1 ? password + middle + digest : digest + middle + password);
  }
  const groups = APR1_GROUPS.map((bytes) => {
    const bits = bytes.reduce((sum, position) => sum << 8 | digest.charCodeAt(position), 0);
    return Array.from({ length: bytes.length + 1 }, (_, i) => ALPHABET[bits >> 6 * i & 63])
      .join("");
  });
  return `$apr1$${salt}$${groups.join("")}`;
}

/** Hashes by the method and with the salt that `model` starts with. Nothing if that cannot be. */
function hashLike(model: string, password: string, seconds: number): string | undefined {
  const timeoutMs = seconds * 1000 || Infinity;
  if (model.startsWith("{SHA}")) return `{SHA}${sha1(password, "base64")}`;
  if (model.startsWith("$apr1$")) return apr1(password, model.split("$")[2]!);
  const bcryptSalt = /^\$2[aby]\$\d\d\$[./\w]{22}/.exec(model)?.[0];
  if (bcryptSalt !== undefined && isUtf8(toBytes(password))) {
    return callService(PASSWORD_SERVICE, "bcrypt", [decodeUtf8(password), bcryptSalt], timeoutMs);
  }
  if (!/^[./\w]{2}([./\w]{11})?$/.test(model)) return undefined;
  return callService(PASSWORD_SERVICE, "crypt", [password, model.slice(0, 2)], timeoutMs);
}

export function matchesHash(record: RequestRecord, password: string, hash: string): boolean {
  const computed = hashLike(hash, password, record.visit.settings.timeout);
  return computed?.length === hash.length &&
    process.getBuiltinModule("node:crypto").timingSafeEqual(toBytes(computed), toBytes(hash));
}

/** `r:htpassword` */
export function htpassword(record: RequestRecord, text: Value, kind: Value, work: Value): Results {
  const password = checkString(text, 2);
  const algorithm = optInteger(kind, 3) ?? 0;
  const cost = optInteger(work, 4) || DEFAULT_COST;
  const model = [
    `$apr1$${randomSalt(8)}`,
    "{SHA}",
    `$2y$${String(cost).padStart(2, "0")}$${randomSalt(22)}`,
    randomSalt(2),
  ][algorithm];
  if (model === undefined) return [false, `unsupported algorithm ${algorithm}`];
  if (model.startsWith("$2y$") && (cost < MIN_COST || cost > MAX_COST)) {
    return [false, `bcrypt's cost must be from ${MIN_COST} to ${MAX_COST}`];
  }
  return hashLike(model, password, record.visit.settings.timeout) ??
    [false, "bcrypt takes only passwords in UTF-8"];
}
