/** Installing Moongate, and running it as a web server's user. */
import assert from "node:assert/strict";
import { CHECKOUT, execute } from "./command.ts";

export { builtMoongate } from "../support/program.ts";

/** Debian's www-data, if we are free to become it. */
export const WEB_USER = Deno.uid() === 0 ? { uid: 33, gid: 33 } : {};

export async function runTask(args, options = {}) {
  const result = await execute([Deno.execPath(), "task", ...args], { cwd: CHECKOUT, ...options });
  assert.equal(result.code, 0, result.stderr);
  return result;
}

/** Gives a folder and all that it holds to the web server's user. */
export async function handOver(path) {
  if (WEB_USER.uid !== undefined) await execute(["chown", "-R", "33:33", path]);
}
