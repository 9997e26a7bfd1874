/** Shelves and sessions on a real KV Connect server. Run by `deno task test:kv`. */
import assert from "node:assert/strict";
import { exportShelf, importShelf } from "../../src/modules/shelve/commands.ts";
import { sharingCases } from "../cli/embedding/sharing_cases.ts";
import { startProcess } from "../support/servers.ts";
import { startSite } from "../support/sites.ts";
import { freePort, locate, tempFolder, testWith } from "../support/system.ts";
import { visitorOf } from "../support/visitor.ts";
import { COUNTER_SITE, inParallel, range, sorted, viaCgi } from "./counter.ts";
import { sessionCases } from "./session_cases.ts";
import { shelfCases } from "./shelf_cases.ts";
import { countRows, fixture, shelfFolder } from "./support.ts";

const DENOKV = locate("denokv") ?? `${Deno.env.get("HOME")}/.cargo/bin/denokv`;
const TOKEN = "a-token-for-tests";
Deno.env.set("DENO_KV_ACCESS_TOKEN", TOKEN);

async function startDenoKv() {
  const folder = tempFolder();
  const address = `127.0.0.1:${freePort()}`;
  const server = {
    url: `http://${address}`,
    async start() {
      const command = [DENOKV, "--sqlite-path", `${folder.path}/kv`, "serve", "--addr", address];
      server.process = startProcess([...command, "--access-token", TOKEN], {
        log: `${folder.path}/log`,
      });
      await server.process.until(() =>
        fetch(server.url).then((response) => response.text()).then(() => true, () => false)
      );
    },
    async [Symbol.asyncDispose]() {
      await server.process.stop("SIGKILL");
      folder[Symbol.dispose]();
    },
  };
  await server.start();
  return server;
}

function kvTest(name, body) {
  testWith([DENOKV], name, async () => {
    await using server = await startDenoKv();
    using folder = shelfFolder({}, { kv: server.url });
    await body(folder, server);
  });
}

const startGateway = (server, ...args) =>
  startSite({ files: COUNTER_SITE, args: ["--kv", server.url, ...args] });

for (const [name, run] of Object.entries({ ...shelfCases, ...sessionCases })) kvTest(name, run);

for (const [name, run] of Object.entries(sharingCases)) {
  kvTest(name, (_, server) => run({ kv: server.url }));
}

kvTest("two gateways and CGI share a counter and a login", async (_, server) => {
  await using one = await startGateway(server);
  await using two = await startGateway(server);
  const site = (i) => i % 2 === 0 ? one : two;
  const settings = { root: one.root, data: `${one.folder}/data`, kv: server.url };
  const counts = await Promise.all([
    inParallel(490, 20, (i) => site(i).text(i % 4 < 2 ? "/add.lua" : "/add.ws")),
    inParallel(10, 2, () => viaCgi(settings, "add.lua")),
  ]);
  assert.deepEqual(sorted(counts.flat()), range(1, 500));

  const login = await one.fetch("/visits.lua");
  assert.equal(await login.text(), "1");
  const headers = { cookie: login.headers.getSetCookie()[0].split(";")[0] };
  const visits = await inParallel(60, 8, (i) => site(i).text("/visits.lua", { headers }));
  assert.deepEqual(sorted(visits), range(2, 60));
});

const LOGIN_SITE = {
  "cgilua/config.lua": `auth = require "cgilua.authentication"
    auth.configure({ method = "test", tokenName = "token", checkURL = "/in.lua", criptKey = "k" },
      { test = { check = function(_, password) return password == "right" end } })`,
  "in.lua": "cgilua.put(tostring((auth.check())))",
  "who.lua": "cgilua.put(tostring(auth.username()))",
  "visits.lua": `cgilua.enablesession()
    local data = cgilua.session.data
    data.n = (data.n or 0) + 1
    cgilua.put(data.n)`,
};

kvTest("a login holds on both gateways, through an outage, until logout", async (_, server) => {
  await using one = await startSite({ files: LOGIN_SITE, args: ["--kv", server.url] });
  await using two = await startSite({ files: LOGIN_SITE, args: ["--kv", server.url] });
  let gateway = one;
  const visit = visitorOf({ url: one.url, fetch: (...request) => gateway.fetch(...request) });
  const both = async (
    part,
  ) => [(await visit("/who.lua"))[part], (await visit("/visits.lua"))[part]];
  assert.equal((await visit("/in.lua", { user: "ann", pass: "right" })).text, "true");
  assert.deepEqual(await both("text"), ["ann", "1"]);
  gateway = two;
  assert.deepEqual(await both("text"), ["ann", "2"]);
  await server.process.stop("SIGKILL");
  assert.deepEqual(await both("status"), [503, 503]);
  await server.start();
  assert.deepEqual(await both("text"), ["ann", "3"]);
  assert.equal(await one.text("/who.lua"), "nil");
  await visit("/in.lua?logout=1");
  gateway = one;
  assert.deepEqual(await both("text"), ["nil", "4"]);
});

const HOLDER = `local db = shelve.open("data") db.k = "holder" say "locked" io.read()
  say(pcall(function() db.k = "late" end))`;

kvTest("a holder that dies loses its lock", async (folder) => {
  await using holder = folder.start(HOLDER);
  await holder.next();
  holder.signal("SIGKILL");
  assert.equal(folder.lua(`print(shelve.open("data").k)`), "holder");
});

kvTest("a holder that stalls is fenced out", async (folder) => {
  await using holder = folder.start(HOLDER);
  await holder.next();
  holder.signal("SIGSTOP");
  folder.lua(`shelve.open("data").k = "successor"`);
  holder.signal("SIGCONT");
  assert.match(await holder.finish(), /^false\t.*(lost its lock|does not answer)/);
  assert.equal(folder.lua(`print(shelve.open("data").k)`), "successor");
});

kvTest("a holder that is only slow keeps its lock past the lease", async (folder) => {
  await using holder = folder.start(HOLDER);
  await holder.next();
  folder.site.timeout = 16;
  assert.throws(() => folder.lua(`shelve.open("data").k = "rival"`), /timed out waiting/);
  assert.equal(await holder.finish(), "true");
});

kvTest(
  "requests get 503 while the server is down or hangs, and then recover",
  async (_, server) => {
    await using site = await startGateway(server, "--timeout", "16");
    const statuses = () =>
      Promise.all(["/add.lua", "/add.ws", "/visits.lua"].map(async (page) => {
        const response = await site.fetch(page);
        await response.body.cancel();
        return response.status;
      }));
    assert.deepEqual(await statuses(), [200, 200, 200]);
    await server.process.stop("SIGKILL");
    assert.deepEqual(await statuses(), [503, 503, 503]);
    await site.logged(/the KV server (does not answer|cannot be reached)/);
    await server.start();
    assert.deepEqual(await statuses(), [200, 200, 200]);
    server.process.signal("SIGSTOP");
    assert.deepEqual(await statuses(), [503, 503, 503]);
    server.process.signal("SIGCONT");
    assert.deepEqual(await statuses(), [200, 200, 200]);
    assert.equal(await site.text("/add.lua"), "7");
  },
);

kvTest("a wrong token is named", async (folder) => {
  const prefix = ["env", "DENO_KV_ACCESS_TOKEN=wrong"];
  const output = await folder.start(`print(shelve.open("data"))`, { prefix }).finish();
  assert.match(output, /^nil\t.*status 401: check its URL and DENO_KV_ACCESS_TOKEN$/);
});

kvTest(
  "a local shelf is refused until it is imported, and comes back the same",
  async (folder, server) => {
    const [file, dump] = [`${folder.path}/data`, `${folder.path}/dump`];
    Deno.copyFileSync(fixture("version-1.shelf"), file);
    assert.match(folder.lua(`print(shelve.open("data"))`), /^nil\tit is a local file/);
    const dumpOf = (site) => {
      const lines = [];
      exportShelf(site, file, (line) => lines.push(line));
      return lines.join("");
    };
    const local = dumpOf({ ...folder.site, kv: undefined });
    Deno.writeTextFileSync(dump, local);
    assert.equal(importShelf(folder.site, file, dump), 6);
    assert.ok(dumpOf(folder.site) === local);
    assert.equal(folder.lua(`print(shelve.open("data").text, os.remove("data"))`), "moon\ttrue");
    assert.deepEqual(await countRows(server.url), {});
    assert.deepEqual(folder.names(), ["dump"]);
  },
);
