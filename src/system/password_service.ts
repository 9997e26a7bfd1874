/** The password hashes that come from packages, which only the helper thread can load on demand. */
import { hashSync } from "./packages/bcryptjs.ts";
import unixCrypt from "npm:unix-crypt-td-js@1.1.4";

/** The password is Unicode text. */
export function bcrypt(password: string, salt: string): string {
  return hashSync(password, salt);
}

/** The DES hash of crypt(3). The password is bytes. */
export function crypt(password: string, salt: string): string {
  return unixCrypt(password, salt);
}
