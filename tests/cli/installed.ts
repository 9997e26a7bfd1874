/** A built `moongate` in a folder of its own, which a web server's user can run. */
import assert from "node:assert/strict";
import { tempFolder } from "../support/system.ts";
import { CHECKOUT, execute } from "./command.ts";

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

let built;

async function build() {
  const folder = tempFolder();
  addEventListener("unload", () => folder[Symbol.dispose]());
  Deno.chmodSync(folder.path, 0o755);
  await runTask(["build", folder.path]);
  // The Deno that runs the tests may be inside a private home.
  try {
    Deno.linkSync(Deno.execPath(), `${folder.path}/deno`);
  } catch {
    Deno.copyFileSync(Deno.execPath(), `${folder.path}/deno`);
  }
  return { program: `${folder.path}/moongate`, deno: `${folder.path}/deno`, bin: folder.path };
}

/** `program` is the executable, and `bin` the folder that holds it and `deno`. */
export function builtMoongate() {
  return built ??= build();
}
