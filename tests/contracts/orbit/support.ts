/** What the tests of WSAPI and Orbit share. */
import { fileURLToPath } from "node:url";
import { runLua, runOriginalLua } from "../../support/lua.ts";
import { tempFolder } from "../../support/system.ts";

const FIXTURES = fileURLToPath(new URL("../../fixtures/orbit", import.meta.url));
const MODULES = "/usr/share/lua/5.1";

/** What `testWith` needs for a comparison with Debian's packages. */
export const ORIGINALS = [
  "lua5.1",
  "wsapi.cgi",
  ...["orbit", "cosmo", "coxpcall"].map((name) => `${MODULES}/${name}.lua`),
];

/** Runs Lua in an empty folder, with `check` on the path. */
export function runChecks(source) {
  using folder = tempFolder();
  const previous = Deno.cwd();
  Deno.chdir(folder.path);
  try {
    return runLua(source, { path: `./?.lua;${FIXTURES}/?.lua` });
  } finally {
    Deno.chdir(previous);
  }
}

export async function runChecksInOriginal(source) {
  using folder = tempFolder();
  return await runOriginalLua(source, {
    cwd: folder.path,
    env: { LUA_PATH: `${FIXTURES}/?.lua;;` },
  });
}

/** Bytes as a Lua string literal. */
export function luaString(text) {
  const escape = (c) => `\\${String(c.charCodeAt(0)).padStart(3, "0")}`;
  return `"${text.replace(/[^ -~]|["\\]/g, escape)}"`;
}
