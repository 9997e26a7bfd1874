/** The rules of docs/architecture.md that a change could break unnoticed. */
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { CONTRACTS } from "../src/contracts/registry.ts";

const PROJECT = dirname(import.meta.dirname);
const read = (file) => Deno.readTextFileSync(join(PROJECT, file));

const LEAVES = ["web", "storage", "lua"];
const MAY_IMPORT = {
  cli: ["launchers", "gateway", "modules", ...LEAVES],
  launchers: ["gateway", "web"],
  gateway: ["modules", ...LEAVES],
  modules: LEAVES,
  web: [],
  storage: [],
  lua: [],
};

const IMPORTS = readdirSync(join(PROJECT, "src"), { recursive: true })
  .filter((file) => file.endsWith(".ts"))
  .flatMap((file) =>
    [...read(`src/${file}`).matchAll(/(?:\bfrom |\bimport\(\s*|^import )"([^"]+)"/gm)].map((
      [, name],
    ) => ({
      file,
      target: name.startsWith(".") ? join(dirname(file), name) : name,
      isLocal: name.startsWith("."),
    }))
  );

function offenders(isWrong) {
  assert.ok(IMPORTS.length > 500, "the imports were found");
  return IMPORTS.filter(isWrong).map(({ file, target }) => `${file} -> ${target}`);
}

const layer = (file) => file.split("/")[0];

Deno.test("imports point down the layers only", () => {
  const crosses = ({ file, target, isLocal }) =>
    isLocal && target.endsWith(".ts") && layer(target) !== layer(file);
  assert.deepEqual(
    offenders((link) =>
      crosses(link) && !MAY_IMPORT[layer(link.file)].includes(layer(link.target))
    ),
    [],
  );
});

Deno.test("the engine is used through its binding layer alone", () => {
  assert.deepEqual(
    offenders(({ file, target }) =>
      layer(file) !== "lua" && layer(target) === "lua" && target !== "lua/mod.ts"
    ),
    [],
  );
});

Deno.test("one file touches fengari, and nothing comes from JSR or a URL", () => {
  assert.deepEqual(
    offenders(({ file, target }) =>
      /^npm:fengari/.test(target) && file !== "lua/compiler/fengari.ts"
    ),
    [],
  );
  assert.deepEqual(offenders(({ target }) => /^(jsr|https?):/.test(target)), []);
});

Deno.test("the table of modules names every built-in one", () => {
  const table = read("docs/modules.md");
  assert.deepEqual(
    Object.keys(CONTRACTS.modules).filter((name) => !table.includes(`\`${name}\``)),
    [],
  );
});
