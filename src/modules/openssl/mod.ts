/** The parts of luaossl that need no public keys, on `node:crypto`. */
import {
  argumentError,
  checkInteger64,
  integer,
  type LuaTable,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import type { Openers } from "../on_demand.ts";
import { randomText } from "../shared/hashing.ts";
import { openCipher } from "./cipher.ts";
import { openDigest, openHmac } from "./digests.ts";
import { derive } from "./kdf.ts";

const SPAN = 2n ** 64n;

/** A number from 0 to `limit - 1`, or any 64 bits. */
function uniform(limit: Value): Value {
  const count = limit === undefined ? SPAN : BigInt.asUintN(64, BigInt(checkInteger64(limit, 1)));
  if (count < 2n) throw argumentError(1, `[0, ${count}): interval is empty`);
  for (;;) {
    const bits = crypto.getRandomValues(new BigUint64Array(1))[0]!;
    // The few lowest values are drawn again, or the small results would be more likely.
    if (bits >= SPAN % count) return integer(bits % count);
  }
}

/** The system's generator is always ready, and needs no seed. */
function openRand(): LuaTable {
  return tableOf({
    bytes: randomText,
    uniform,
    ready: () => true,
    add: () => true,
    stir: () => true,
  });
}

export default {
  "openssl.cipher": openCipher,
  "openssl.digest": openDigest,
  "openssl.hmac": openHmac,
  "openssl.kdf": () => tableOf({ derive }),
  "openssl.rand": openRand,
} satisfies Openers;
