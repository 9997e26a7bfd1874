/** LuaCrypto's digests, HMACs and random bytes. */
import { getHashes } from "node:crypto";
import {
  addressOf,
  argumentError,
  checkOption,
  checkString,
  isTruthy,
  listOf,
  type LuaFunction,
  type LuaTable,
  NONE,
  tableOf,
  toBytes,
  toText,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import type { Openers } from "../on_demand.ts";
import { absent } from "../shared/absent.ts";
import { findDigest, randomText, type Running } from "../shared/hashing.ts";
import { runningDigest, runningHmac } from "../shared/hashing.ts";

interface Context {
  running: Running;
  readonly start: () => Running;
}

function hex(bytes: string): string {
  return toBytes(bytes).toHex();
}

function checkDigest(name: Value): string {
  const algorithm = findDigest(checkString(name, 1));
  if (algorithm === undefined) throw argumentError(1, "invalid digest type");
  return algorithm;
}

function finish(running: Running, last: string | undefined, isRaw: Value): string {
  if (last !== undefined) running.update(last);
  return isTruthy(isRaw) ? running.value() : hex(running.value());
}

function contextKind(name: string): UserdataKind<Context> {
  const kind: UserdataKind<Context> = new UserdataKind(name, () => {
    const final: LuaFunction = (self, last, isRaw) =>
      finish(kind.check(self, 1).running, toText(last), isRaw);
    const describe: LuaFunction = (self) => `${name} ${addressOf(kind.check(self, 1))}`;
    return {
      final,
      digest: final,
      tostring: describe,
      __tostring: describe,
      update(self, text) {
        kind.check(self, 1).running.update(checkString(text, 2));
        return self;
      },
      reset(self) {
        const context = kind.check(self, 1);
        context.running = context.start();
        return NONE;
      },
      clone(self) {
        const { running, start } = kind.check(self, 1);
        return kind.create({ running: running.copy(), start });
      },
    };
  });
  return kind;
}

const DIGEST = contextKind("crypto.digest");
const HMAC = contextKind("crypto.hmac");

function newDigest(name: Value): Value {
  const algorithm = checkDigest(name);
  const start = () => runningDigest(algorithm);
  return DIGEST.create({ running: start(), start });
}

function digest(name: Value, text: Value, isRaw: Value): string {
  return finish(runningDigest(checkDigest(name)), checkString(text, 2), isRaw);
}

function newHmac(name: Value, key: Value): Value {
  const [algorithm, secret] = [checkDigest(name), checkString(key, 2)];
  const start = () => runningHmac(algorithm, secret);
  return HMAC.create({ running: start(), start });
}

function hmac(name: Value, text: Value, key: Value, isRaw: Value): string {
  return finish(runningHmac(checkDigest(name), checkString(key, 3)), checkString(text, 2), isRaw);
}

/** In the original, these are tables that can be called. */
function absentFamily(name: string): LuaTable {
  const advice = "openssl.cipher has AES, and public keys are absent";
  const members = absent(`crypto.${name}`, "new generate read from_pem", advice);
  return tableOf(members).setMetatable(tableOf({ __call: absent("crypto", name, advice)[name] }));
}

function open(): LuaTable {
  const families = ["encrypt", "decrypt", "sign", "verify", "seal", "open", "pkey"];
  return tableOf({
    _VERSION: "LuaCrypto 0.3.1",
    digest: tableOf({ new: newDigest })
      .setMetatable(tableOf({ __call: (_, name, text, isRaw) => digest(name, text, isRaw) })),
    // Version 0.2's name for the digests.
    evp: tableOf({ new: newDigest, digest }),
    hmac: tableOf({ new: newHmac, digest: hmac }),
    rand: tableOf({
      bytes: randomText,
      pseudo_bytes: randomText,
      status: () => true,
      // The system's generator needs no seed.
      add: () => NONE,
      seed: () => NONE,
      cleanup: () => NONE,
      ...absent("crypto.rand", "load write", "the system's generator keeps no seed file"),
    }),
    hex: (text) => hex(checkString(text, 1)),
    list: (kind) =>
      listOf(checkOption(kind, 1, ["ciphers", "digests"]) === "digests" ? getHashes() : []),
    ...Object.fromEntries(families.map((name) => [name, absentFamily(name)])),
    ...absent("crypto", "x509_ca x509_cert"),
  });
}

export default { crypto: open } satisfies Openers;
