/** `openssl.kdf`: keys from passwords and from other keys. */
import { createHmac, pbkdf2Sync, scryptSync } from "node:crypto";
import {
  argumentError,
  checkTable,
  fromBytes,
  index,
  type LuaTable,
  toBytes,
  toNumber,
  type Value,
} from "../../lua/mod.ts";
import { optionalText } from "../shared/objects.ts";
import { checkDigest } from "./digests.ts";

/** OpenSSL's own default for scrypt. */
const SCRYPT_MEMORY_BYTES = 32 << 20;

function bytes(options: LuaTable, name: string): Uint8Array {
  return toBytes(optionalText(options, name) ?? "");
}

function count(options: LuaTable, name: string, fallback?: number): number {
  const value = toNumber(index(options, name)) ?? fallback;
  if (value !== undefined && Number.isInteger(value) && value > 0) return value;
  throw argumentError(1, `missing or invalid '${name}' field`);
}

function pbkdf2(options: LuaTable, length: number): Uint8Array {
  const [password, salt] = [bytes(options, "pass"), bytes(options, "salt")];
  const digest = checkDigest(index(options, "md"), 1);
  return pbkdf2Sync(password, salt, count(options, "iter"), length, digest);
}

function scrypt(options: LuaTable, length: number): Uint8Array {
  return scryptSync(bytes(options, "pass"), bytes(options, "salt"), length, {
    N: count(options, "N"),
    r: count(options, "r"),
    p: count(options, "p"),
    maxmem: count(options, "maxmem_bytes", SCRYPT_MEMORY_BYTES),
  });
}

/** RFC 5869. Node's own function cannot do one of the two steps alone. */
function hkdf(options: LuaTable, length: number): Uint8Array {
  if (index(options, "md") === undefined) throw argumentError(1, "missing 'md' field");
  const digest = checkDigest(index(options, "md"), 1);
  const mode = optionalText(options, "hkdf_mode") ?? "extract_and_expand";
  if (!["extract_and_expand", "extract_only", "expand_only"].includes(mode)) {
    throw argumentError(1, `invalid option '${mode}'`);
  }
  let key = bytes(options, "key");
  if (mode !== "expand_only") key = createHmac(digest, bytes(options, "salt")).update(key).digest();
  if (mode === "extract_only") return key;
  let [output, block] = ["", ""];
  for (let number = 1; output.length < length; number++) {
    if (number > 255) throw argumentError(1, "'outlen' is too large for HKDF");
    const input = block + (optionalText(options, "info") ?? "") + String.fromCharCode(number);
    output += block = fromBytes(createHmac(digest, key).update(toBytes(input)).digest());
  }
  return toBytes(output.slice(0, length));
}

const KINDS = new Map([["pbkdf2", pbkdf2], ["id-scrypt", scrypt], ["scrypt", scrypt], [
  "hkdf",
  hkdf,
]]);

export function derive(given: Value): string {
  const options = checkTable(given, 1);
  const kind = KINDS.get(optionalText(options, "type")?.toLowerCase() ?? "");
  if (kind === undefined) throw argumentError(1, "'type' must be PBKDF2, HKDF or id-scrypt");
  return fromBytes(kind(options, count(options, "outlen")));
}
