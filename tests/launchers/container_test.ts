/** What a container asks of its first process: signals, orphans, standard output and limits. */
import assert from "node:assert/strict";
import { moongateCommand } from "../support/program.ts";
import { startProcess, waitFor } from "../support/servers.ts";
import { siteTests } from "../support/sites.ts";
import { tempFolder, testWith } from "../support/system.ts";
import { childrenOf, isRunning, occupyWorker, PAGES, startBare } from "./support.ts";

const SERVE = [...moongateCommand(), "serve", "--listen=0", "--workers=1"];
const serveOne = (root) => ["serve", root, "--listen=0", "--workers=1"];
const textAt = async (url) => await (await fetch(url)).text();

/** In MB, outside the heap. */
const FILL = `local db = require("luasql.sqlite3").sqlite3():connect(":memory:")
  db:execute("create table t (x)")
  for i = 1, cgilua.servervariable("QUERY_STRING") do
    assert(db:execute("insert into t values (randomblob(1000000))"))
  end
  cgilua.put("filled")`;

siteTests("one worker", {
  files: {
    ...PAGES,
    "fill.lua": FILL,
    "keep.ws": `local kept
    return function(env)
      kept = require("luasql.sqlite3").sqlite3():connect(":memory:")
      kept:execute("create table t (x)")
      for i = 1, 200 do assert(kept:execute("insert into t values (randomblob(1000000))")) end
      return 200, {}, ("kept"):gmatch(".+")
    end`,
  },
  args: ["--workers=1", "--memory=32"],
  launchers: ["serve"],
}, {
  "is replaced between requests when it holds too much outside its heap": async (site) => {
    const pid = await site.text("/pid.ws");
    assert.equal(await site.text("/fill.lua?20"), "filled");
    assert.equal(await site.text("/pid.ws"), pid);
    assert.equal(await site.text("/keep.ws"), "kept");
    await site.logged(/Replacing worker \d+: it holds \d+ MB, and --memory 32 allows 160 MB/);
    await waitFor("the worker to exit", () => !isRunning(pid));
    assert.equal(await site.text("/hello.lp"), "hello");
  },
  "is killed when one request takes far too much": async (site) => {
    assert.match(await site.text("/fill.lua?1000"), /500 Internal Server Error/);
    await site.logged(/fill\.lua: .*killed, as it holds \d+ MB, and --memory 32 allows 352 MB/);
    assert.equal(await site.text("/hello.lp"), "hello");
  },
  "is replaced at SIGUSR2": async (site) => {
    const pid = await site.text("/pid.ws");
    site.server.signal("SIGUSR2");
    await waitFor("the worker to exit", () => !isRunning(pid));
    await site.logged(/Reloaded/);
  },
  "finishes its request at SIGQUIT, which a terminal sends to both": async (site) => {
    const slow = await occupyWorker(site, "quit");
    Deno.kill(slow.pid, "SIGQUIT");
    site.server.signal("SIGQUIT");
    assert.equal(await slow.release(), "released");
    assert.equal((await site.server.status).code, 0);
  },
});

Deno.test("a SIGHUP while the settings are read is obeyed after the start", async () => {
  using folder = tempFolder({
    "moongate.lua": `io.open("reading", "w"):close() repeat until io.open("go") return {}`,
  });
  await using server = startProcess(SERVE, { log: `${folder.path}/log`, cwd: folder.path });
  await server.until(() => Deno.stat(`${folder.path}/reading`).catch(() => false));
  server.signal("SIGHUP");
  Deno.writeTextFileSync(`${folder.path}/go`, "");
  await server.until(() => /Listening[^]*Reloaded/.test(server.log()));
});

testWith(["unshare"], "as PID 1 the supervisor collects orphans", async () => {
  const server = await startBare(serveOne, {
    prefix: ["unshare", "--map-root-user", "--pid", "--fork", "--mount-proc", "--kill-child"],
    files: { "orphan.lua": `os.execute("until [ -e go ]; do sleep 0.02; done >/dev/null 2>&1 &")` },
  });
  const [supervisor] = childrenOf(server.pid);
  try {
    await textAt(`${server.address}orphan.lua`);
    assert.equal(childrenOf(supervisor).length, 2);
    Deno.writeTextFileSync(`${server.root}/go`, "");
    await waitFor("the orphan to be collected", () => childrenOf(supervisor).length === 1);
    assert.equal(await textAt(`${server.address}hello.lp`), "hello");
  } finally {
    Deno.kill(supervisor, "SIGINT");
    await server[Symbol.asyncDispose]();
  }
});

testWith(["bash"], "both logs reach a standard output that is a socket", async () => {
  using folder = tempFolder({ "fail.lua": `error("on purpose")` });
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  await using server = startProcess([
    ...["bash", "-c", `exec "$@" >/dev/tcp/127.0.0.1/${listener.addr.port}`, "bash", ...SERVE],
    ...["--access-log=/dev/stdout", "--error-log=/dev/stdout"],
  ], { log: `${folder.path}/log`, cwd: folder.path });
  const output = new Response((await listener.accept()).readable).text();
  const [, url] = await server.until(() => /Listening on (.*)\n/.exec(server.log()));
  await textAt(`${url}fail.lua`);
  await server.stop("SIGTERM");
  assert.match(await output, /on purpose[^]*"GET \/fail\.lua" 500/);
  assert.doesNotMatch(server.log(), /fail\.lua/);
});
