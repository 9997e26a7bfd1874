/** Making the hashes of `htpasswd` files. */
import { hashLike, randomSalt } from "../../../../apache/access/password_hashes.ts";
import { checkString, optInteger, type Results, type Value } from "../../../../lua/mod.ts";
import type { RequestRecord } from "../record.ts";

const [DEFAULT_COST, MIN_COST, MAX_COST] = [5, 4, 31];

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
    [false, "the system's bcrypt cannot hash this password"];
}
