/** Tokens that say who has logged in from which address. */
import { md5Hex } from "../../../modules/shared/digests.ts";
import { randomHex } from "../../../modules/shared/random_ids.ts";
import { lockSession, readSession } from "../../../modules/shelve/sessions.ts";
import { decrypt, encrypt } from "../../../modules/md5/mod.ts";

const LIFETIME_SECONDS = 30 * 24 * 60 * 60;

/** A claim is "ADDRESS,user". */
export interface Tokens {
  issue(claim: string): string;
  claimOf(token: string): string | undefined;
  revoke(token: string): void;
}

/** Base64 without padding, in which `*` and `-` stand for `+` and `/`. */
export function encodeUrlBase64(text: string): string {
  return btoa(text).replaceAll("=", "").replaceAll("+", "*").replaceAll("/", "-");
}

/** Nothing if `text` is not in that coding. */
export function decodeUrlBase64(text: string): string | undefined {
  if (!/^[A-Za-z0-9*-]*$/.test(text) || text.length % 4 === 1) return undefined;
  return atob(text.replaceAll("*", "+").replaceAll("-", "/"));
}

/** Random tokens, which mean something only while the store knows them, and only under `key`. */
export function storedTokens(key: string): Tokens {
  const recordOf = (token: string): string => `login:1:${md5Hex(key)}/${md5Hex(token)}`;
  return {
    issue(claim) {
      const token = randomHex();
      lockSession(recordOf(token)).save(claim, LIFETIME_SECONDS);
      return token;
    },
    claimOf: (token) => readSession(recordOf(token)),
    revoke: (token) => lockSession(recordOf(token)).remove(),
  };
}

/** CGILua's own tokens, which any host that has `key` can make and read, and none can revoke. */
export function sharedTokens(key: string): Tokens {
  return {
    issue: (claim) => encodeUrlBase64(encrypt(claim, key)),
    claimOf: (token) => decrypt(decodeUrlBase64(token) ?? "", key),
    revoke() {},
  };
}
