import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { tempFolder } from "../support/system.ts";
import { cgiVariables, execute, moongate } from "./command.ts";
import { builtMoongate, handOver, WEB_USER } from "./installed.ts";

const bodyOf = ({ stdout, stderr }) => stdout.split("\r\n\r\n")[1] ?? stderr;

Deno.test("words of the query are never a command, a flag or a script", async () => {
  using site = tempFolder({ "fail.lp": `<% error("detail") %>`, "other.lua": `print "other ran"` });
  const other = `${site.path}/other.lua`;
  const cases = [
    [[], ["--version"]],
    [[], ["run", other]],
    [[], [other]],
    [["cgi"], ["--dev"]],
    [["cgi", `${site.path}/fail.lp`], ["--dev", "--help"]],
  ];
  for (const [own, words] of cases) {
    const env = cgiVariables(site.path, "/fail.lp", words.map(encodeURIComponent).join("+"));
    const { stdout, stderr } = await moongate([...own, ...words], { env });
    assert.match(stdout, /^Status: 500/);
    assert.doesNotMatch(stdout, /detail/);
    assert.match(stderr, /detail/);
  }
});

Deno.test("CGI reads moongate.lua from the root, and answers 500 if it is broken", async () => {
  using site = tempFolder({
    "moongate.lua": `print "noise" return { lua_path = "lib" }`,
    "lib/answer.lua": "return 42",
    "sub/a.lp": `<%= require "answer" %>`,
  });
  const env = cgiVariables(site.path, "/sub/a.lp");
  const good = await moongate([], { env });
  assert.equal(bodyOf(good), "42");
  assert.doesNotMatch(good.stdout, /noise/);

  Deno.writeTextFileSync(`${site.path}/moongate.lua`, "return { timout = 1 }");
  const broken = await moongate([], { env });
  assert.match(broken.stdout, /^Status: 500/);
  assert.match(broken.stderr, /^moongate: .*did you mean "timeout"\?\n$/);
});

Deno.test("a script in a missing folder is 404", async () => {
  const env = { ...cgiVariables("/absent", "/a/b.lp"), DOCUMENT_ROOT: "" };
  assert.match((await moongate([], { env })).stdout, /^Status: 404/);
});

Deno.test("the memory setting limits a CGI request", async () => {
  const { program } = await builtMoongate();
  using site = tempFolder({
    "www/a.lp": `<% local t = {} for i = 1, 1e6 do t[i] = { i } end %>fits`,
  });
  const env = {
    ...cgiVariables(`${site.path}/www`, "/a.lp"),
    MOONGATE_CACHE: `${site.path}/cache`,
  };
  assert.equal(bodyOf(await execute([program], { env })), "fits");
  Deno.writeTextFileSync(`${site.path}/www/moongate.lua`, "return { memory = 32 }");
  assert.match((await execute([program], { env, cwd: site.path })).stderr, /out of memory/i);
});

Deno.test("a visitor's Proxy header does not steer our calls to a KV server", async () => {
  using site = tempFolder({ "a.lua": `cgilua.put(require("shelve").open("db").key)` });
  const seen = [];
  const listen = (name) =>
    Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => {
      seen.push(name);
      return new Response("refused", { status: 401 });
    });
  await using proxy = listen("proxy");
  await using kv = listen("kv");
  const env = {
    ...cgiVariables(site.path, "/a.lua"),
    HTTP_PROXY: `http://127.0.0.1:${proxy.addr.port}`,
    NO_PROXY: "",
    no_proxy: "",
    MOONGATE_KV: `http://127.0.0.1:${kv.addr.port}`,
    DENO_KV_ACCESS_TOKEN: "token",
  };
  await moongate([], { env });
  assert.deepEqual([...new Set(seen)], ["kv"]);
});

Deno.test("scripts run through a #! line, as www-data with no HOME and a bare PATH", async () => {
  const { program, bin } = await builtMoongate();
  const counter = `local db = require("shelve").open("db") db.n = (db.n or 0) + 1 cgilua.put(db.n)`;
  const lines = { "a.lua": `${program} cgi`, "b.cgi": program, "c": "/usr/bin/env moongate" };
  using site = tempFolder(
    Object.fromEntries(
      Object.entries(lines).map(([name, line]) => [name, `#!${line}\n${counter}`]),
    ),
  );
  await handOver(site.path);
  const ours = () =>
    [...Deno.readDirSync("/var/tmp")].map(({ name }) => `/var/tmp/${name}`)
      .filter((path) => path.includes("/moongate-cache."))
      .filter((path) => Deno.lstatSync(path).uid === (WEB_USER.uid ?? Deno.uid()));
  const before = ours();
  try {
    for (const [i, name] of Object.keys(lines).entries()) {
      Deno.chmodSync(`${site.path}/${name}`, 0o755);
      const env = { ...cgiVariables(site.path, `/${name}`, "--dev"), PATH: bin };
      const options = { ...WEB_USER, clearEnv: true, env, cwd: "/" };
      assert.equal(bodyOf(await execute([`${site.path}/${name}`, "--dev"], options)), `${i + 1}`);
    }
    const [cache] = ours().toSorted();
    assert.equal(Deno.statSync(cache).mode & 0o777, 0o700);
    assert.ok(readdirSync(cache, { recursive: true }).some((name) => name.endsWith(".cache")));
  } finally {
    for (const path of ours()) {
      if (!before.includes(path)) Deno.removeSync(path, { recursive: true });
    }
  }
});
