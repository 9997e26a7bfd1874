/** lua-bcrypt: password hashes, on bcryptjs. */
import { timingSafeEqual } from "node:crypto";
import { genSaltSync, hashSync } from "../../system/packages/bcryptjs.ts";
import {
  argumentError,
  checkString,
  decodeUtf8,
  optInteger,
  runtimeError,
  tableOf,
  toBytes,
  type Value,
} from "../../lua/mod.ts";
import { isUtf8 } from "../../system/bytes.ts";
import type { Openers } from "../on_demand.ts";
import { systemCrypt } from "../shared/libcrypt.ts";

const SALT = /^\$2[aby]\$(?:0[4-9]|[12]\d|3[01])\$[./A-Za-z0-9]{22}/;
/** The algorithm reads no more of a password than this. */
const PASSWORD_BYTES = 72;

/** As in C, a password ends at its first NUL. */
function hash(password: Value, salt: string): string {
  const bytes = checkString(password, 1).split("\0", 1)[0]!;
  // bcryptjs takes only Unicode text, and an older site's passwords may be Latin-1.
  if (isUtf8(bytes)) return hashSync(decodeUtf8(bytes), salt);
  const hashed = systemCrypt(bytes.slice(0, PASSWORD_BYTES), salt);
  if (hashed?.startsWith("$2")) return hashed;
  throw runtimeError("a password that is not UTF-8 needs a system whose crypt() knows bcrypt");
}

/** The library's C code raises a cost that is too low, and lowers one that is too high. */
function salt(cost: Value, position: number): string {
  return genSaltSync(Math.min(Math.max(optInteger(cost, position) ?? 0, 4), 31));
}

/** Version 1 took a salt from `bcrypt.salt` where later ones take the cost. */
function digest(password: Value, costOrSalt: Value): string {
  if (typeof costOrSalt !== "string" || !costOrSalt.startsWith("$")) {
    return hash(password, salt(costOrSalt, 2));
  }
  const given = SALT.exec(costOrSalt)?.[0];
  if (given === undefined) throw argumentError(2, "invalid salt");
  return hash(password, given);
}

function verify(password: Value, stored: Value): boolean {
  checkString(password, 1);
  const expected = checkString(stored, 2);
  const given = SALT.exec(expected)?.[0];
  if (given === undefined) return false;
  const actual = hash(password, given);
  return actual.length === expected.length && timingSafeEqual(toBytes(actual), toBytes(expected));
}

export default {
  bcrypt: () => tableOf({ digest, verify, salt: (cost) => salt(cost, 1) }),
} satisfies Openers;
