/** Kepler's `md5`: the digest, and the stream cipher that it builds on it. */
import {
  argumentError,
  type Builtins,
  checkString,
  fromBytes,
  type LuaTable,
  optString,
  requireModule,
  runtimeError,
  tableOf,
  toBytes,
  type Value,
} from "../../lua/mod.ts";
import { digest, md5Hex } from "../shared/digests.ts";

const BLOCK_BYTES = 16;
const MAX_KEY_BYTES = 256;
const SEED_BYTES = 8;

/** Cipher feedback: each block is masked by the digest of the cipher block before it and the key. */
function transform(input: string, key: string, seed: string, way: "encrypt" | "decrypt"): string {
  if (key.length > MAX_KEY_BYTES) throw runtimeError(`key too long (> ${MAX_KEY_BYTES})`);
  const source = toBytes(input);
  const result = new Uint8Array(source.length);
  const cipher = way === "encrypt" ? result : source;
  const feedback = toBytes(seed.padEnd(BLOCK_BYTES, "\0") + key);
  for (let start = 0; start < source.length; start += BLOCK_BYTES) {
    const end = Math.min(start + BLOCK_BYTES, source.length);
    const mask = digest("md5", feedback);
    for (let i = start; i < end; i++) result[i] = source[i]! ^ mask[i - start]!;
    feedback.set(cipher.subarray(start, end));
  }
  return fromBytes(result);
}

/** The seed's length, the seed, and the masked message. */
export function encrypt(
  message: string,
  key: string,
  seed: string = fromBytes(crypto.getRandomValues(new Uint8Array(SEED_BYTES))),
): string {
  if (seed.length > BLOCK_BYTES) throw runtimeError(`seed too long (> ${BLOCK_BYTES})`);
  return String.fromCharCode(seed.length) + seed + transform(message, key, seed, "encrypt");
}

/** Nothing if `sealed` does not start with a seed. A wrong key gives noise. */
export function decrypt(sealed: string, key: string): string | undefined {
  const seedBytes = sealed.charCodeAt(0);
  if (!(seedBytes <= BLOCK_BYTES && seedBytes < sealed.length)) return undefined;
  return transform(sealed.slice(1 + seedBytes), key, sealed.slice(1, 1 + seedBytes), "decrypt");
}

function exor(first: Value, second: Value): string {
  const left = toBytes(checkString(first, 1));
  const right = toBytes(checkString(second, 2));
  if (left.length !== right.length) throw argumentError(2, "lengths must be equal");
  return fromBytes(left.map((byte, i) => byte ^ right[i]!));
}

function openMd5(): LuaTable {
  return tableOf({
    _DESCRIPTION: "Basic cryptographic facilities",
    _VERSION: "MD5 1.2",
    sum: (text) => fromBytes(digest("md5", toBytes(checkString(text, 1)))),
    sumhexa: (text) => md5Hex(checkString(text, 1)),
    exor,
    crypt: (message, key, seed) =>
      encrypt(checkString(message, 1), checkString(key, 2), optString(seed, 3)),
    decrypt(sealed, key) {
      const message = decrypt(checkString(sealed, 1), checkString(key, 2));
      if (message === undefined) throw argumentError(1, "invalid cyphered string");
      return message;
    },
  });
}

export const MD5_MODULES: Builtins = {
  "md5": { load: openMd5 },
  "md5.core": { load: () => requireModule("md5"), setsGlobal: false, yieldsTo: "nobody" },
};
