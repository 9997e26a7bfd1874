/**
 * Holds the definitions to the real modules, in both directions. The scripts in `SAMPLES` get hold
 * of a real value of every class, and report its members.
 */
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { CONTRACTS } from "../../../src/cli/assembly.ts";
import { memberNames } from "../../../src/contracts/mod_lua/api/request.ts";
import { declarationsIn, globalsOf } from "../../../src/tools/editor/declarations.ts";
import { readSources } from "../../../src/tools/editor/definitions.ts";
import { REFERENCE_FOLDER, referencePages } from "../../../src/tools/editor/reference.ts";
import { apacheSite } from "../../contracts/mod_lua/support.ts";
import { MARIADB, POSTGRES } from "../../support/databases.ts";
import { multipart } from "../../support/gateway.ts";
import { runLua } from "../../support/lua.ts";
import { tempFolder, testWith } from "../../support/system.ts";

const SOURCES = readSources();
const PAGES = Object.fromEntries(
  SOURCES.map(({ page, modules }) => [page, [...modules.values()].flatMap(declarationsIn)]),
);
const ALL = Object.values(PAGES).flat();
const TYPES = new Map(ALL.filter(({ kind }) => kind !== "global").map((it) => [it.name, it]));

const SAMPLES = `${import.meta.dirname}/../../fixtures/definitions`;
const sample = (file) => Deno.readTextFileSync(`${SAMPLES}/${file}`);
const STANDARD_GLOBALS = runLua("for name in pairs(_G) do print(name) end").split("\n");

/** A class's named fields, with those that it inherits. */
function fieldsOf({ type: parent, entries, calls }) {
  return [
    ...parent ? fieldsOf(TYPES.get(parent)) : [],
    ...entries.flatMap(({ fields }) => fields).filter(({ name }) => !name.startsWith("[")),
    ...calls.map((type) => ({ name: "()", type })),
  ];
}

/** `found` is a number, or else the name of a value's type in Lua. */
function fits(type, found) {
  if (/^fun[(c]/.test(type)) return found === "function";
  if (/^(table|\{)|^[\w.]+\[\]$/.test(type)) return ["table", "userdata"].includes(found);
  if (type.includes("|")) return type.split("|").some((choice) => fits(choice, found));
  const named = TYPES.get(type);
  if (named !== undefined) return fits(named.kind === "alias" ? named.type : "table", found);
  if (typeof found === "number") return ["number", "integer", String(found)].includes(type);
  return type === found || type === "file*" && found === "userdata" || type === "any";
}

function faultsOfClass(declaration, real) {
  if (real === undefined) return ["has no sample"];
  const fields = fieldsOf(declaration);
  // An heir's sample need not show again the optional fields of its parent.
  const inherited = declaration.type ? fieldsOf(TYPES.get(declaration.type)) : [];
  return [
    ...Object.keys(real).filter((key) => !fields.some(({ name }) => name === key))
      .map((key) => `lacks ${key}`),
    ...fields.flatMap((field) => {
      const { name, type, isOptional } = field;
      if (!Object.hasOwn(real, name)) {
        return isOptional && inherited.includes(field) ? [] : `invents ${name}`;
      }
      const isRight = real[name] === "nil" ? isOptional : fits(type, real[name]);
      return isRight ? [] : `calls ${name} ${type}, but it is ${real[name]}`;
    }),
  ];
}

function faultsOf(declarations, { classes, globals }) {
  // A `.lua` file of unknown kind may turn out to be for LuaCheia, which has no definitions.
  const known = [...STANDARD_GLOBALS, "cheia", ...globalsOf(ALL)];
  return [
    ...declarations.filter(({ kind }) => kind === "class").flatMap((declaration) =>
      faultsOfClass(declaration, classes[declaration.name])
        .map((fault) => `${declaration.name} ${fault}`)
    ),
    ...globals.first.filter((name) => !known.includes(name)).map((name) => `_G lacks ${name}`),
    ...globalsOf(declarations).filter((name) => !globals.last.includes(name))
      .map((name) => `_G invents ${name}`),
  ];
}

/** What a script reports when it is posted an upload. */
function surveyOfScript(file) {
  using site = apacheSite(`output_filter = { survey = { "${file}", "filter" } }`, {
    [file]: sample(file),
    "survey.lua": sample("survey.lua"),
    "inner.lua": "return function() return 200, {}, function() end end",
    "members.txt": memberNames().join("\n"),
  });
  const [form, type] = multipart([["file", "text", "a.txt"]]);
  const { status, body, log } = site.handle("http", {
    REQUEST_URI: `/${file}?a=1`,
    CONTENT_TYPE: type,
    REMOTE_ADDR: "127.0.0.1",
    SERVER_PROTOCOL: "HTTP/1.1",
    SERVER_SOFTWARE: "test",
  }, form);
  assert.equal(status, 201, log);
  return JSON.parse(body);
}

function surveyOfProgram(source, options) {
  return JSON.parse(runLua(source, { path: `${SAMPLES}/?.lua`, ...options }));
}

const WEB = `local survey = require "survey" survey.modules "moongate.web" print(survey.report())`;

const SURVEYS = {
  cgilua: () => surveyOfScript("cgilua.lua"),
  wsapi: () => surveyOfScript("wsapi.ws"),
  orbit: () => surveyOfScript("orbit.ws"),
  "mod-lua": () => surveyOfScript("mod-lua.lua"),
  moongate: () => surveyOfProgram(WEB),
  shelve() {
    using folder = tempFolder();
    return surveyOfProgram(`local survey = require "survey"
      survey.modules "shelve"
      survey.see("shelve.Shelf", assert(shelve.open("${folder.path}/shelf")))
      print(survey.report())`);
  },
};

for (const page of Object.keys(PAGES).filter((page) => page !== "luasql")) {
  Deno.test(`the definitions of ${page} match the real objects`, () => {
    assert.deepEqual(faultsOf(PAGES[page], SURVEYS[page]()), []);
  });
}

const SQLITE_ODBC = `/usr/lib/${Deno.build.arch}-linux-gnu/odbc/libsqlite3odbc.so`;

testWith(
  [SQLITE_ODBC, ...POSTGRES.needs, ...MARIADB.needs],
  "the definitions of luasql match the real objects",
  async () => {
    await using postgres = await POSTGRES.start();
    await using mysql = await MARIADB.start();
    const login = (it) => [it.database, it.user, it.password, it.host, it.port];
    const source = [`Driver=${SQLITE_ODBC};Database=:memory:`];
    const stdin = JSON.stringify({
      sqlite3: [":memory:"],
      postgres: login(postgres),
      mysql: login(mysql),
      odbc: source,
      oci8: source,
      ado: source,
      jdbc: ["jdbc:sqlite:"],
    });
    assert.deepEqual(faultsOf(PAGES.luasql, surveyOfProgram(sample("luasql.lua"), { stdin })), []);
  },
);

Deno.test("a missing, invented or mistyped member is noticed", () => {
  const wrong = SOURCES.find(({ page }) => page === "moongate").modules.get("moongate.web")
    .replace("@field flush", "@field flash").replace("finish fun()", "finish string")
    .replace("local web", "web = {}");
  assert.deepEqual(faultsOf(declarationsIn(wrong), surveyOfProgram(WEB)), [
    "moongate.web lacks flush",
    "moongate.web invents flash",
    "moongate.web calls finish string, but it is function",
    "_G invents web",
  ]);
});

Deno.test("every module of these APIs has a definition, and no other", () => {
  const families = /^(cgilua|wsapi|orbit|apache2|shelve|luasql|moongate)\b/;
  const real = Object.entries(CONTRACTS.modules)
    .filter(([name, { refusal }]) => families.test(name) && refusal === undefined);
  assert.deepEqual(
    SOURCES.flatMap(({ modules }) => [...modules.keys()]).sort(),
    real.map(([name]) => name).sort(),
  );
});

Deno.test("a definition that cannot be read, or has no description, is refused", () => {
  assert.throws(() => declarationsIn("---@param a string"), /Cannot read .*@param a string/);
  assert.throws(() => declarationsIn("---A.\n---@class a\n---@field b string"), /b has no descr/);
});

Deno.test("the manual's reference is what `deno task reference` writes", () => {
  const pages = referencePages();
  assert.deepEqual(readdirSync(REFERENCE_FOLDER).sort(), Object.keys(pages).sort());
  const isStale = (file) => Deno.readTextFileSync(new URL(file, REFERENCE_FOLDER)) !== pages[file];
  assert.deepEqual(Object.keys(pages).filter(isStale), []);
});
