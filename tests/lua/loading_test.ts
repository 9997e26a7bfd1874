/** The shortcuts for code that runs once may never change an answer. */
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { INTERPRETED_RUNS } from "../../src/lua/loading/first_runs.ts";
import { INTERPRETED_TURNS } from "../../src/lua/loading/interpreter.ts";
import { cgiVariables, execute } from "../cli/command.ts";
import { builtMoongate } from "../cli/installed.ts";
import { runLua } from "../support/lua.ts";
import { startProcess, waitFor } from "../support/servers.ts";
import { startSite } from "../support/sites.ts";
import { tempFolder } from "../support/system.ts";
import { assertSameOutput, compareGenerated, seededRandom, testEach } from "./differences.ts";
import { generateProgram, PRELUDE as LOGGING } from "./program_generator.ts";
import { EVERY_VERSION } from "./stdlib/differential.ts";

const page = (word) =>
  `local function fail() return nothing.here end
  local numbers = coroutine.wrap(function() coroutine.yield(1) end)
  cgilua.put(cgilua.QUERY.fail and select(2, pcall(fail)) or "${word}" .. numbers())`;

Deno.test("the cache of translations is never stale, and damage to it changes nothing", async () => {
  const { program } = await builtMoongate();
  using folder = tempFolder({ "site/a.lua": page("old") });
  const [root, cache] = [`${folder.path}/site`, `${folder.path}/cache`];
  const get = async (query) => {
    const env = { MOONGATE_CACHE: cache, ...cgiVariables(root, "/a.lua", query) };
    const { stdout, stderr } = await execute([program], { env });
    return stdout.split("\r\n\r\n")[1] + stderr;
  };
  const entries = () =>
    readdirSync(cache, { recursive: true }).filter((name) => /(^|\/)lua\/\d+\//.test(name))
      .map((name) => `${cache}/${name}`);

  assert.deepEqual(await Promise.all([get(), get(), get()]), ["old1", "old1", "old1"]);
  assert.equal(entries().length, 1);
  assert.equal(Deno.statSync(entries()[0]).mode & 0o77, 0);
  assert.equal(await get(), "old1");
  assert.match(await get("fail=1"), /a\.lua:1: attempt to index global 'nothing'/);

  const { atime, mtime } = Deno.statSync(`${root}/a.lua`);
  Deno.writeTextFileSync(`${root}/a.lua`, page("new"));
  Deno.utimeSync(`${root}/a.lua`, atime, mtime);
  assert.equal(await get(), "new1");

  const damages = [
    (bytes) => bytes.subarray(0, bytes.length / 2),
    (bytes) => bytes.with(-40, bytes.at(-40) ^ 1),
    () => new Uint8Array(),
  ];
  for (const damage of damages) {
    for (const path of entries()) Deno.writeFileSync(path, damage(Deno.readFileSync(path)));
    assert.equal(await get(), "new1");
  }
});

for (const version of EVERY_VERSION) {
  Deno.test(`a new worker runs nothing early, and nothing stale (${version})`, async () => {
    const { program } = await builtMoongate();
    const library = (word) => `io.open("../runs", "a"):write("x") return "${word}"`;
    using folder = tempFolder({
      "site/a.lua": `cgilua.put((require "library"))`,
      "site/library.lua": library("old"),
    });
    let starts = 0;
    const visitNewServer = async (whileIdle = () => {}) => {
      const flags = ["--listen=127.0.0.1:0", "--workers=1", `--lua=${version}`];
      const server = startProcess([program, "serve", `${folder.path}/site`, ...flags], {
        log: `${folder.path}/log${++starts}`,
        env: { MOONGATE_CACHE: `${folder.path}/cache` },
      });
      try {
        const [, url] = await waitFor(server.log, () => /Listening on (.*)\n/.exec(server.log()));
        whileIdle();
        return await (await fetch(`${url}a.lua`)).text();
      } finally {
        await server.stop();
      }
    };
    assert.equal(await visitNewServer(), "old");
    assert.equal(await visitNewServer(), "old");
    const change = () => Deno.writeTextFileSync(`${folder.path}/site/library.lua`, library("new"));
    assert.equal(await visitNewServer(change), "new");
    assert.equal(Deno.readTextFileSync(`${folder.path}/runs`), "xxx");
  });
}

const PRELUDE = `
  local function describe(value)
    if type(value) ~= "table" then return type(value) .. " " .. tostring(value) end
    local parts = {}
    for key, item in pairs(value) do parts[#parts + 1] = describe(key) .. "=" .. describe(item) end
    if not hasOrderOfC then table.sort(parts) end
    return "{" .. table.concat(parts, ",") .. "}"
  end
  function report(source)
    x = nil
    local chunk = (loadstring or load)(source, "=data")
    for _ = 1, 3 do
      print(chunk and describe { pcall(chunk) }, describe(x))
      if type(x) == "table" then x[1], x.a = "changed", nil end
    end
  end`;

function datum(random, depth) {
  const scalars = [
    "nil",
    "true",
    "false",
    "7",
    "-7",
    "2.50",
    "1e3",
    "0x10",
    "'a\\n'",
    "[[b]]",
    "- 1",
  ];
  if (depth === 0 || random(3) > 0) return scalars[random(scalars.length)];
  const keys = ["", "", "a = ", "b = ", "[1] = ", "[2] = ", "['a'] = ", "[2.5] = ", "[nil] = "];
  const fields = Array.from(
    { length: random(6) },
    () => keys[random(keys.length)] + datum(random, depth - 1),
  );
  return `{ ${fields.join(random(2) ? ", " : "; --c\n")}${random(8) ? "" : ","} }`;
}

testEach(EVERY_VERSION, "chunks of plain data give what C gives", async (version) => {
  const generate = (random) => {
    const start =
      ["return", "x =", "local x =", "x = 1 x =", "local y = { 1 } x = y return"][random(5)];
    return `report(${JSON.stringify(`${start} { ${datum(random, 3)}, ${datum(random, 3)} }`)})`;
  };
  await compareGenerated(300, generate, `hasOrderOfC = ${version === "5.1"} ${PRELUDE}`, version);
});

testEach(EVERY_VERSION, "code that is interpreted does what it does in C", async (version) => {
  const generate = (random) => `run [==[${generateProgram(random, version, { isFlat: true })}]==]`;
  await compareGenerated(200, generate, LOGGING, version);
});

const STRAIGHT_CODE = [
  "local t = { z = nil, y = ..., 3 } t.x, t.z = 1, 2 return keys(t)",
  "local t = { z = nil, y = ... } t.x, t.z = 1, 2 return keys(t)",
  "return keys { b = ..., [1] = 2, a = 3 }",
  "local n = 0 local function add() n = n + 1 end add() do local m = n add = function() return m end end local k = 7 return add(), n, k",
  "local a = ... return a.b.c",
  "local a = {} return a.b .. 'x'",
  "local t = {}\nt:missing()",
  "return #math.pi",
  "return string.rep(select(2, ...))",
  "local line = debug.getinfo(1, 'l').currentline\nerror('at ' .. line)",
  "return debug.traceback('here', 1):match '^.-main chunk'",
];

for (const version of EVERY_VERSION) {
  Deno.test(`a chunk's first run and its later ones agree (${version})`, () => {
    for (const source of STRAIGHT_CODE) {
      const answers = runLua(
        `function keys(t) local all = "" for k in pairs(t) do all = all .. k end return all end
        local chunk = assert((loadstring or load)([==[${source}]==], "=chunk"))
        for _ = 0, ${INTERPRETED_RUNS} do print(pcall(chunk, true)) print "--" end`,
        { version },
      ).split("--\n");
      assert.equal(answers[0], answers[INTERPRETED_RUNS], source);
    }
  });
}

const LOOPS = [
  "for i = 1, N do BODY end",
  "for i = N, 1, -1 do BODY end",
  "for i = 0.5, N do BODY end",
  "for _, i in ipairs(list) do BODY end",
  "for i in pairs(list) do BODY end",
  "for i in ('x'):rep(N):gmatch '()x' do BODY end",
  "local i = 0 while i < N do i = i + 1 BODY end",
  "local i = 0 while true do i = i + 1 if i > N then break end BODY end",
  "local n = 0 repeat n = n + 1 local i = n BODY until i >= N",
];

testEach(
  EVERY_VERSION,
  "a translation takes over from the interpreter in any loop",
  async (version) => {
    const body =
      "local own = i sum = sum + i if i % 2 < 1 then kept[#kept + 1] = function() return own, sum end end";
    const lengths = [3, INTERPRETED_TURNS - 1, INTERPRETED_TURNS, INTERPRETED_TURNS + 1, 250];
    const cases = LOOPS.flatMap((loop) =>
      lengths.map((length) =>
        `local source = [[local list, N = ... local sum, kept, late = 0, {}, 5
      local function add(n) sum = sum + n end
      ${loop.replace("BODY", body)}
      add(1) ${loop.replace("BODY", "add(i)")}
      local function double() late = late * 2 end double()
      print(sum, late, #kept, select("#", ...), kept[1]()) print(kept[#kept]())
      return list.missing.field]]
    local list = {} for i = 1, ${length} do list[i] = i end
    print(pcall((loadstring or load)(source, "=loop"), list, ${length}))`
      )
    );
    await assertSameOutput(cases, "", version);
  },
);

Deno.test("code that has been loaded and dropped does not fill a worker", async () => {
  const script = `${LOGGING} print = function() end run(cgilua.POST.code) cgilua.put "done"`;
  await using site = await startSite({
    files: { "run.lua": script },
    args: ["--memory=128", "--workers=1"],
  });
  const random = seededRandom(1);
  for (let i = 0; i < 600; i++) {
    const body = new URLSearchParams({ code: generateProgram(random, "mixed") });
    assert.equal(await site.text("/run.lua", { method: "POST", body }), "done");
  }
});

testEach(
  ["5.3", "5.4"],
  "loadfile refuses a file of the wrong mode before it reads on",
  async (version) => {
    const files = [["\\27 damaged", "t"], ["#!lua\\n\\27", "t"], ["return +", "b"], [
      "return",
      "b",
    ]];
    await assertSameOutput(
      files.map(([text, mode]) =>
        `local name = os.tmpname() io.open(name, "w"):write("${text}"):close()
    print(loadfile(name, "${mode}")) os.remove(name)`
      ),
      "",
      version,
    );
  },
);
