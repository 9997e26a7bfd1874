/** `openssl.digest` and `openssl.hmac`. */
import {
  argumentError,
  checkString,
  type LuaTable,
  optString,
  tableOf,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import { findDigest, type Running, runningDigest, runningHmac } from "../shared/hashing.ts";
import { interposer } from "./interpose.ts";

export function checkDigest(name: Value, position: number): string {
  const given = optString(name, position) ?? "sha1";
  const algorithm = findDigest(given);
  if (algorithm === undefined) throw argumentError(position, `${given}: invalid digest type`);
  return algorithm;
}

function digestKind(name: string): UserdataKind<Running> {
  function feed(self: Value, texts: Value[]): Running {
    const running = kind.check(self, 1);
    texts.forEach((text, i) => running.update(checkString(text, i + 2)));
    return running;
  }
  const kind: UserdataKind<Running> = new UserdataKind(name, () => ({
    update(self, ...texts) {
      feed(self, texts);
      return self;
    },
    final: (self, ...texts) => feed(self, texts).value(),
  }));
  return kind;
}

const DIGEST = digestKind("EVP_MD_CTX*");
const HMAC = digestKind("HMAC_CTX*");

export function openDigest(): LuaTable {
  return tableOf({
    new: (name) => DIGEST.create(runningDigest(checkDigest(name, 1))),
    interpose: interposer(DIGEST),
  });
}

export function openHmac(): LuaTable {
  return tableOf({
    new(key, name) {
      const secret = checkString(key, 1);
      return HMAC.create(runningHmac(checkDigest(name, 2), secret));
    },
    interpose: interposer(HMAC),
  });
}
