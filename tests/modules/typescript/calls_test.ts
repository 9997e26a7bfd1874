/** What can cross between the languages, and what becomes of a process that fails. */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { createHandler } from "../../../mod.ts";
import { decodeUtf8 } from "../../../src/lua/mod.ts";
import { endTypeScript } from "../../../src/modules/typescript/entry.ts";
import { localSite } from "../../support/gateway.ts";
import { runLua } from "../../support/lua.ts";
import { readIfThere, waitFor } from "../../support/servers.ts";
import { tempFolder } from "../../support/system.ts";

const TOOLS = `export const show = (...args) => Deno.inspect(args, { breakLength: 200 });
export const run = (code) => (0, eval)(code);
export const size = (bytes) => bytes.buffer.byteLength;
export const limits = { most: 3 }, magic = Uint8Array.of(255, 65), cache = new Map();
export default () => "default";`;

/** Runs `test` with a function that gives the value of a Lua expression, or its error. */
function withTools(test, settings = {}) {
  using folder = tempFolder({ "tools.ts": TOOLS });
  const site = { modules: [{ name: "tools", file: `${folder.path}/tools.ts` }], ...settings };
  try {
    test((code, version) =>
      decodeUtf8(runLua(
        `local tools = require "tools"
        io.write(tostring((select(2, pcall(function() return (${code}) end)))))`,
        { site, version },
      )).replace(/^test:\d+: /, "").replace(`${folder.path}/`, "")
    );
  } finally {
    endTypeScript(site);
  }
}

Deno.test("tables, nil and exports cross as the manual says", () =>
  withTools((lua) => {
    const cases = {
      "tools.show(nil, {}, { 1, nil, 3 }, { 7, n = 1 }, nil)":
        `[ undefined, [], { "1": 1, "3": 3 }, { "1": 7, n: 1 }, undefined ]`,
      "tools.show(require('cjson').decode('[null]'), setmetatable({}, { __index = { 1 } }))":
        "[ [ null ], [] ]",
      "(function(t) return tools.show { t, t } end) { 1 }": "[ [ [ 1 ], [ 1 ] ] ]",
      "tools.size('\\255\\0')": "2",
      "tools.run '[1, null, 3]' [3]": "3",
      "tools.run 'null'": "nil",
      "tools.run '({ 1: 5 })' ['1']": "5",
      "tools.run 'Buffer.from(`abc`).subarray(1)' .. tools.run 'Uint8Array.of(65).buffer'": "bcA",
      "tools.run '2n ** 53n - 1n' == 2^53 - 1": "true",
      "tools.limits.most .. tools.magic:sub(2) .. tools.default()": "3Adefault",
      "tools.absent": "nil",
    };
    for (const [code, expected] of Object.entries(cases)) assert.equal(lua(code), expected, code);
  }));

Deno.test("a value that cannot cross is named", () =>
  withTools((lua) => {
    const cases = {
      "tools.show(1, { list = { print } })": "list[1] in argument #2 is a function",
      "tools.show(io.stdout)": "argument #1 is a userdata",
      "tools.show(coroutine.create(function() end))": "argument #1 is a thread",
      "(function(t) t[1] = { ['a b'] = t } return tools.show(t) end) {}":
        `[1]["a b"] in argument #1 makes a cycle`,
      "tools.show { a = { [true] = 1 } }": "a in argument #1 has a key that is a boolean",
      "tools.show { ['\\255'] = 1 }": "argument #1 has a key that is not UTF-8",
      "tools.show { 1, ['1'] = 2 }": `argument #1 has both of the keys 1 and "1"`,
      "tools.run '({ at: [new Date()] })'":
        "at[0] in the result is an instance of Date (give toISOString() or getTime())",
      "tools.run 'new (class Cart {})()'": "the result is an instance of Cart (give plain data)",
      "tools.run '[Symbol()]'": "[0] in the result is a symbol",
      "tools.run 'a = {}; a.self = a'": "self in the result makes a cycle",
      "tools.run 'a = []; for (i = 0; i < 500; i++) a = [a]; a'": `${
        "[0]".repeat(12)
      }... in the result is nested more than 500 deep`,
      "tools.run 'String.fromCharCode(0xd83d)'":
        "the result has half of a surrogate pair, which UTF-8 cannot hold",
      "tools.run '2n ** 53n'": "the bigint 9007199254740992 is beyond this Lua's 53 bits",
      "tools.cache": "the export is an instance of Map (give Object.fromEntries(map))",
    };
    for (const [code, expected] of Object.entries(cases)) {
      assert.equal(lua(code).replace(/^tools\.\w+: cannot copy a value: /, ""), expected, code);
    }
    assert.match(lua("tools.run '2n ** 63n'", "5.4"), /beyond this Lua's 64 bits/);
    const deepest = "tools.run 'a = []; for (i = 1; i < 500; i++) a = [a]; a'";
    assert.match(lua(`tools.show(${deepest})`), /\[Array\]/);
  }));

Deno.test("whatever is thrown becomes a message", () =>
  withTools((lua) => {
    assert.equal(lua("tools.run 'throw new Error(`n\\\\u00e9e`)'"), "tools.ts:2: née");
    assert.equal(lua("tools.run 'Promise.reject(`plain`)'"), "plain");
    assert.equal(lua("tools.run 'throw { code: 4 }'"), "{ code: 4 }");
    assert.equal(lua("tools.run '({ get a() { throw new Error(`late`) } })'"), "late");
    assert.match(lua("tools.run '(function f() { f() })()'"), /Maximum call stack/);
    assert.equal(
      lua("tools.run 'throw Object.assign(new Error(), { message: 5 })'"),
      "tools.ts:2: 5",
    );
  }));

Deno.test("a process that ends is replaced, and the call says why", () =>
  withTools((lua) => {
    assert.match(lua("tools.run 'new Promise(() => {})'"), /Nothing is left that could settle/);
    assert.match(
      lua("tools.run 'for (a = []; ;) a.push(new Array(1e5).fill(1.5))'"),
      /ended with signal \d+:[^]*out of memory/,
    );
    assert.equal(lua("tools.run '1 + 1'"), "2");
  }, { timeout: 0, memory: 32 }));

Deno.test("large values cross while the module prints more than a pipe holds", () =>
  withTools((lua) => {
    assert.equal(lua("tools.size(('\\255'):rep(2e7))"), "20000000");
    assert.equal(lua("#tools.run 'console.log(`\\\\n`.repeat(2e5)); `x`.repeat(2e7)'"), "20000000");
  }));

Deno.test("a switched release, an exit between requests and public files", async () => {
  const tools = (word) =>
    `import "./shared.js"; import "./own.js"; export const word = () => "${word}";
    export const leave = () => void setTimeout(Deno.exit, 50, 4);
    export const pid = () => Deno.pid;`;
  const release = (name) =>
    Object.entries({ "tools.ts": tools(name), "shared.js": "", "own.js": "", "film.ts": "" })
      .map(([file, text]) => [`${name}/${file}`, text]);
  using site = localSite({
    ...Object.fromEntries([...release("one"), ...release("two")]),
    "call.lp": `<%= require("tools")[cgilua.QUERY.f]() or "" %>`,
  }, (root) => ({
    modules: [{ name: "tools", file: `${root}/current/tools.ts` }],
    publicPaths: [`${root}/one`, `${root}/one/shared.js`],
  }));
  Deno.symlinkSync("one", `${site.root}/current`);
  const statuses = ["shared.js", "film.ts", "own.js", "tools.ts"]
    .map((name) => site.get(`/one/${name}`).status);
  assert.deepEqual(statuses, [200, 200, 404, 404]);
  assert.equal(site.get("/call.lp?f=word").body, "one");

  Deno.removeSync(`${site.root}/current`);
  Deno.symlinkSync("two", `${site.root}/current`);
  assert.equal(site.get("/call.lp?f=word").body, "two");

  const pid = site.get("/call.lp?f=pid").body;
  const { log } = site.get("/call.lp?f=leave");
  const hasEnded = (status) => status === "" || /State:\tZ[^]*Threads:\t1\n/.test(status);
  await waitFor(() => "the exit", () => hasEnded(readIfThere(`/proc/${pid}/status`)));
  const next = site.get("/call.lp?f=word");
  assert.equal(next.body, "two");
  assert.match(log + next.log, /the TypeScript process ended with status 4/);
});

Deno.test("a handler's process keeps its state, and ends when the handler is closed", async () => {
  using folder = tempFolder({
    "site/count.lp": `<%= require("lfs").next() %>`,
    "count.ts": "let count = 0; export const next = () => `${++count} ${Deno.pid}`;",
  });
  const handler = await createHandler(`${folder.path}/site`, {
    modules: { lfs: "../count.ts" },
    data: `${folder.path}/data`,
  });
  const ask = async () => await (await handler.fetch(new Request("http://site/count.lp"))).text();
  const [count, pid] = (await ask()).split(" ");
  assert.deepEqual([count, await ask()], ["1", `2 ${pid}`]);
  await handler.close();
  assert.ok(!existsSync(`/proc/${pid}`));
});
