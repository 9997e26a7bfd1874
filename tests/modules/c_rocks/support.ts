/** Builds probe.c, and runs Lua with C modules allowed. */
import assert from "node:assert/strict";
import { runLua, runOriginalLua } from "../../support/lua.ts";
import { tempFolder, testWith } from "../../support/system.ts";

export const VERSIONS = ["mixed", "5.1", "5.3", "5.4"];
export const releaseOf = (version) => version === "mixed" ? "5.1" : version;

/** What building the probe and running it in C takes. */
export function needsOf(version) {
  const release = releaseOf(version);
  return ["cc", `lua${release}`, `/usr/include/lua${release}/lua.h`];
}

let folder;
const built = new Set();

/** The folder that holds `probe.so` for a version. */
export function probeFolder(version) {
  if (folder === undefined) {
    folder = tempFolder();
    addEventListener("unload", folder[Symbol.dispose]);
  }
  const release = releaseOf(version);
  const path = `${folder.path}/${release}`;
  if (built.has(release)) return path;
  Deno.mkdirSync(path);
  const args = ["-shared", "-fPIC", `-I/usr/include/lua${release}`, "-o", `${path}/probe.so`];
  const { success, stderr } = new Deno.Command("cc", {
    args: [...args, `${import.meta.dirname}/probe.c`],
  }).outputSync();
  assert.ok(success, new TextDecoder().decode(stderr));
  built.add(release);
  return path;
}

/** `source`, after a first line that puts the probe in the local `c`. */
export function withProbe(source, version) {
  const cpath = `${probeFolder(version)}/?.so`;
  return `package.cpath = "${cpath};" .. package.cpath local c = require "probe" ${source}`;
}

/** As `runLua`, with the system's Lua path and C modules. */
export function runWithRocks(source, version, site = {}) {
  const path = `/usr/share/lua/${releaseOf(version)}`;
  return runLua(source, {
    version,
    path: `${path}/?.lua;${path}/?/init.lua`,
    site: { cRocks: true, ...site },
  });
}

export async function assertAsInC(source, version) {
  const expected = await runOriginalLua(source, { version });
  assert.notEqual(expected, "");
  assert.deepEqual(runWithRocks(source, version).split("\n"), expected.split("\n"));
}

/** A test for each version of Lua. `body` is given the version. */
export function testEachVersion(name, body) {
  for (const version of VERSIONS) {
    testWith(needsOf(version), `${name} [${version}]`, () => body(version));
  }
}

/** A test that `source` prints with the probe what it prints in C. */
export function testProbe(name, source) {
  testEachVersion(name, (version) => assertAsInC(withProbe(source, version), version));
}
