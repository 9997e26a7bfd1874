/** The rules of docs/architecture.md that a change could break unnoticed. */
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { CONTRACTS } from "../src/cli/assembly.ts";

const PROJECT = dirname(import.meta.dirname);
const read = (file) => Deno.readTextFileSync(join(PROJECT, file));
const namesIn = (folder, options) => readdirSync(join(PROJECT, folder), options);

/** Each may import those after it. */
const ROOMS = "cli tools launchers contracts gateway apache modules storage web lua system".split(
  " ",
);
const IMPORT = /^(?:im|ex)port (type )?(?:[^;"]*? from )?"([^"]+)"|\bimport\(\s*"([^"]+)"/gm;

const FILES = namesIn("src", { recursive: true }).filter((file) => file.endsWith(".ts"));
const IMPORTS = FILES.flatMap((file) =>
  Array.from(read(`src/${file}`).matchAll(IMPORT), ([, type, eager, lazy]) => {
    const name = eager ?? lazy;
    const isLocal = name.startsWith(".");
    return { file, target: isLocal ? join(dirname(file), name) : name, isLocal, isType: !!type };
  })
);

function offenders(isWrong) {
  assert.ok(IMPORTS.length > 1000, "the imports were found");
  return IMPORTS.filter(isWrong).map(({ file, target }) => `${file} -> ${target}`);
}

const room = (file) => file.split("/")[0];

Deno.test("src holds the rooms and the helper thread, and imports point down them", () => {
  assert.deepEqual(namesIn("src").sort(), [...ROOMS, "helper_thread.ts"].sort());
  assert.deepEqual(
    offenders(({ file, target, isLocal }) =>
      isLocal && target.endsWith(".ts") && ROOMS.indexOf(room(target)) < ROOMS.indexOf(room(file))
    ),
    [],
  );
});

Deno.test("outside their own room, contracts are known only through the registry", () => {
  assert.deepEqual(
    offenders(({ file, target }) =>
      room(target) === "contracts" && room(file) !== "contracts" &&
      target !== "contracts/registry.ts" && target !== "contracts/shared/tool_support.ts"
    ),
    [],
  );
  assert.deepEqual(
    offenders(({ file, target }) =>
      file.startsWith("cli/settings/") && target === "cli/assembly.ts"
    ),
    [],
  );
});

Deno.test("contracts import one file of the gateway, which holds types and passes none on", () => {
  const DOOR = "gateway/contract.ts";
  assert.deepEqual(
    offenders(({ file, target }) =>
      room(file) === "contracts" && room(target) === "gateway" && target !== DOOR
    ),
    [],
  );
  assert.deepEqual(read(`src/${DOOR}`).match(/^export (?!interface |type \w).*/gm), null);
});

Deno.test("a contract can assign to no field of what it is handed", () => {
  const mutableFields = (text) => text.match(/^ {2}\w+\??: .*;$/gm) ?? [];
  assert.equal(mutableFields("  a: A;\n  readonly b: B;\n  c(d: D): void;").length, 1);
  assert.deepEqual(mutableFields(read("src/gateway/contract.ts")), []);
});

Deno.test("the gateway knows nothing of what only the tools need", () => {
  const mentions = (file) => /\b(fromApache|luaPaths|claimedUrls|ToolSupport)\b/.test(read(file));
  assert.ok(mentions("src/contracts/shared/tool_support.ts"));
  assert.deepEqual(FILES.filter((file) => room(file) === "gateway" && mentions(`src/${file}`)), []);
});

Deno.test("below the contracts, no identifier or string names one of Kepler's systems", () => {
  const namings = (file) =>
    read(`src/${file}`).split("\n")
      .filter((line) => /cgilua|wsapi|orbit|xavante|kepler/i.test(line))
      .filter((line) => !/^\s*(\/\/|\/?\*)/.test(line))
      .map((line) => `${file}: ${line.trim()}`);
  assert.notDeepEqual(namings("contracts/registry.ts"), []);
  const neutral = ["lua", "gateway", "launchers", "web"];
  assert.deepEqual(FILES.filter((file) => neutral.includes(room(file))).flatMap(namings), []);
});

Deno.test("each folder of contracts has a contract, which the registry lists", () => {
  const folders = namesIn("src/contracts").filter((name) => !name.endsWith(".ts"));
  const listed = IMPORTS.filter(({ file }) => file === "contracts/registry.ts")
    .flatMap(({ target }) => /^contracts\/(\w+)\/contract\.ts$/.exec(target)?.[1] ?? []);
  assert.deepEqual([...listed, "shared"].sort(), folders.sort());
});

Deno.test("launchers know no Lua, and others use the engine through lua/mod.ts", () => {
  assert.deepEqual(
    offenders(({ file, target }) =>
      room(file) === "launchers"
        ? ["lua", "modules", "storage"].includes(room(target))
        : room(file) !== "lua" && room(target) === "lua" && target !== "lua/mod.ts"
    ),
    [],
  );
});

/** Each circle that a depth-first walk meets, as the files along it. */
function circlesIn(imports) {
  const targets = Map.groupBy(imports, ({ file }) => file);
  const finished = new Set();
  const circles = [];
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(" -> "));
    else if (!finished.has(file)) {
      for (const { target } of targets.get(file) ?? []) visit(target, [...path, file]);
      finished.add(file);
    }
  };
  for (const file of targets.keys()) visit(file, []);
  return circles;
}

Deno.test("no imports form a circle", () => {
  const link = (file, target) => ({ file, target });
  assert.deepEqual(circlesIn([link("a", "b"), link("b", "c"), link("c", "b")]), ["b -> c -> b"]);
  // An import of types alone is gone by the time the code runs.
  const loaded = IMPORTS.filter(({ isType }) => !isType);
  assert.deepEqual(circlesIn(loaded), []);
});

/** Each may load those before it. The engine's other files put them together. */
const ENGINE_LAYERS = [
  /^lua\/(values\/|state.ts|version.ts)/,
  /^lua\/(runtime\/|errors.ts|arguments.ts|system_errors.ts)/,
  /^lua\/compiler\//,
  /^lua\/loading\//,
  /^lua\/(stdlib\/|process_stdio.ts)/,
  /^lua\//,
];

Deno.test("the engine's layers are values, runtime, compiler, loading and stdlib", () => {
  const layer = (file) => ENGINE_LAYERS.findIndex((pattern) => pattern.test(file));
  assert.deepEqual(
    offenders(({ file, target, isType }) =>
      room(file) === "lua" && !isType && layer(target) > layer(file)
    ),
    [],
  );
});

Deno.test("no identifier or string in the engine names anything of the web", () => {
  const web =
    /cgi|sapi|orbit|xavante|kepler|apache|mod_lua|http|request|visitor|cookie|\bpage|\bweb/gi;
  const comments = /^\s*(\/\*\*[^]*?\*\/|\/\/.*)/gm;
  const found = FILES.filter((file) => room(file) === "lua").flatMap((file) =>
    read(`src/${file}`).replace(comments, "").match(web)?.map((word) => `${file}: ${word}`) ?? []
  );
  assert.deepEqual(found, []);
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

Deno.test("each folder of modules is named as scripts require it", () => {
  const required = new Set(Object.keys(CONTRACTS.modules).map((name) => name.split(".")[0]));
  const folders = namesIn("src/modules").filter((name) => !name.endsWith(".ts"));
  assert.deepEqual(folders.filter((name) => !required.has(name)).sort(), [
    "c_rocks",
    "shared",
    "typescript",
  ]);
});

Deno.test("tests mirrors src", () => {
  const foldersIn = (top) =>
    namesIn(top, { recursive: true, withFileTypes: true }).filter((entry) => entry.isDirectory())
      .map(({ parentPath, name }) => join(parentPath, name).slice(join(PROJECT, top).length + 1));
  const sources = foldersIn("src");
  const others = /^(bench|example_site|fixtures|support)\b/;
  assert.deepEqual(foldersIn("tests").filter((f) => !sources.includes(f) && !others.test(f)), []);
});

Deno.test("the table of modules names every built-in one", () => {
  const table = read("docs/modules.md");
  assert.deepEqual(
    Object.keys(CONTRACTS.modules).filter((name) => !table.includes(`\`${name}\``)),
    [],
  );
});
