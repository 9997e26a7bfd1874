/** Digests, HMACs and random bytes for the libraries that stand in for OpenSSL. */
import { createHash, createHmac, getHashes, type Hash, randomBytes } from "node:crypto";
import { argumentError, checkInteger, fromBytes, toBytes, type Value } from "../../lua/mod.ts";

/** A digest in progress. Asking for its value does not end it. */
export interface Running {
  update(text: string): void;
  value(): string;
  copy(): Running;
}

/** Node's name for a digest that OpenSSL calls `name`, if it has one. */
export function findDigest(name: string): string | undefined {
  const wanted = name.toLowerCase().replace(/^sha2?-(?=\d)/, "sha").replace("/", "-");
  return getHashes().find((known) => known.toLowerCase() === wanted);
}

export function runningDigest(algorithm: string, hash: Hash = createHash(algorithm)): Running {
  return {
    update: (text) => void hash.update(toBytes(text)),
    value: () => fromBytes(hash.copy().digest()),
    copy: () => runningDigest(algorithm, hash.copy()),
  };
}

/** Node cannot copy an HMAC, so its input is kept until the value is wanted. */
export function runningHmac(algorithm: string, key: string, pieces: string[] = []): Running {
  return {
    update: (text) => void pieces.push(text),
    value() {
      const hmac = createHmac(algorithm, toBytes(key));
      for (const piece of pieces) hmac.update(toBytes(piece));
      return fromBytes(hmac.digest());
    },
    copy: () => runningHmac(algorithm, key, [...pieces]),
  };
}

/** The Lua function `bytes(count)`. */
export function randomText(count: Value): string {
  const length = checkInteger(count, 1);
  if (length < 0) throw argumentError(1, "the count must not be negative");
  return fromBytes(randomBytes(length));
}
