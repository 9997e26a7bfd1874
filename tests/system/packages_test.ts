/**
 * A program that imports `mod.ts` from outside the checkout does not use our import map, so the
 * source names each package in full. A package that several files need is named in
 * `src/system/packages/`, so that its version is written in one file.
 */
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";

const SOURCE = new URL("../../src/", import.meta.url);
const IMPORT = /(?:^(?:import|export|\})[^"\n]* from |^import |\bimport\(|@ts-types=)"(.*?)"/gm;
const PINNED = /^npm:(@?[^@]+)@(\d+\.\d+\.\d+)(\/|$)/;

Deno.test("each package is named in one file, at one exact version that deno.lock holds", () => {
  const { specifiers } = JSON.parse(Deno.readTextFileSync(new URL("../deno.lock", SOURCE)));
  const fileOf = new Map();
  for (const file of readdirSync(SOURCE, { recursive: true }).filter((f) => f.endsWith(".ts"))) {
    for (const [, specifier] of Deno.readTextFileSync(new URL(file, SOURCE)).matchAll(IMPORT)) {
      if (/^(\.|node:)/.test(specifier)) continue;
      const [, name, version] = PINNED.exec(specifier) ??
        assert.fail(`src/${file} imports "${specifier}", not "npm:NAME@VERSION"`);
      const locked = Object.keys(specifiers).filter((pin) => pin.startsWith(`npm:${name}@`));
      assert.deepEqual(locked, [`npm:${name}@${version}`], `deno.lock and src/${file} differ`);
      assert.equal(fileOf.get(name) ?? file, file, `Name ${name} once, in src/system/packages/`);
      fileOf.set(name, file);
    }
  }
  assert.ok(fileOf.has("fengari"), "the imports were found");
});
