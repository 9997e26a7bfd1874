/** What TypeScript and Lua share, whether it is kept in files or on a KV server. */
import assert from "node:assert/strict";
import { createHandler, openShelf } from "../../../mod.ts";
import { occupyWorker, PAGES } from "../../launchers/support.ts";
import { COUNTER_SITE, inParallel, range, sorted } from "../../storage/counter.ts";
import { tempFolder } from "../../support/system.ts";

export const VISITOR = { remoteAddr: { transport: "tcp", hostname: "192.0.2.1", port: 5 } };

/** A handler, and a browser's cookies. `lua` runs its code as a page, and gives the output. */
export async function openSite(files = {}, options = {}) {
  const pages = { ...COUNTER_SITE, "run.lua": "assert(loadstring(cgilua.POST.code))()", ...files };
  const folder = tempFolder(
    Object.fromEntries(Object.entries(pages).map(([name, text]) => [`site/${name}`, text])),
  );
  const root = `${folder.path}/site`;
  const logs = { errorLog: `${folder.path}/log` };
  const site = await createHandler(root, { data: `${folder.path}/data`, ...logs, ...options });
  const cookies = new Map();
  const shelves = [];
  const request = (path = "/api", init = {}) =>
    new Request(`http://localhost${path}`, {
      headers: { cookie: [...cookies.values()].join("; ") },
      ...init,
    });
  const text = async (path, init) => {
    const response = await site.fetch(request(path, init), VISITOR);
    for (const [pair] of response.headers.getSetCookie().map((line) => line.split(";"))) {
      cookies.set(pair.split("=")[0], pair);
    }
    assert.equal(response.status, 200, response.ok || Deno.readTextFileSync(logs.errorLog));
    return await response.text();
  };
  return {
    ...site,
    root,
    data: `${folder.path}/data`,
    cookies,
    request,
    text,
    lua: (code) => text("/run.lua", { method: "POST", body: new URLSearchParams({ code }) }),
    async shelf(name) {
      shelves.push(await openShelf(`${root}/${name}`));
      return shelves.at(-1);
    },
    async [Symbol.asyncDispose]() {
      await site.close();
      for (const shelf of shelves) await shelf.close();
      folder[Symbol.dispose]();
    },
  };
}

const PLACES = { "in one process": {}, "across processes": { workers: 2 } };

async function countTogether(lua, typeScript) {
  const counts = await Promise.all([inParallel(40, 4, lua), inParallel(40, 4, typeScript)]);
  return sorted(counts.flat());
}

/** Each case takes the options that choose the store. */
export const sharingCases = {
  async "TypeScript and Lua read each other's shelf"(store) {
    await using site = await openSite({}, store);
    const shelf = await site.shelf("db");
    await shelf.set("é", { list: [1, "ü", true], bytes: Uint8Array.of(255) });
    const seen = await site.lua(`local db = shelve.open("db")
      db["\\255"], db[7], db.gone = "odd", { a = { 2.5 } }, 1
      cgilua.put(db["é"].list[2], db["é"].bytes:byte())`);
    assert.equal(seen, "ü255");
    await shelf.delete("gone");
    assert.deepEqual((await shelf.keys()).sort(), ["7", "é", "\udcff"]);
    assert.deepEqual(await shelf.get("7"), { a: [2.5] });
    assert.equal(await shelf.get("\udcff"), "odd");
    assert.equal(await shelf.get("gone"), undefined);
  },

  async "a page that holds a shelf and a session delays only their writers"(store) {
    const holder = `shelve.open("db").n = 1 cgilua.enablesession() cgilua.session.data.n = 7 `;
    const files = { "wait.lua": holder + PAGES["wait.lua"] };
    await using site = await openSite(files, { ...store, workers: 1 });
    const shelf = await site.shelf("db");
    await site.text("/visits.lua");
    const { release } = await occupyWorker(site, "holder");
    let changes = 0;
    const waiting = Promise.all([
      shelf.update("n", (n) => (changes++, n + 1)),
      site.session(site.request(), ({ n }) => (changes++, { n: n + 1 })),
    ]);
    for (let i = 0; i < 10; i++) {
      await new Promise((resolve) => setTimeout(resolve, 5));
      assert.equal(await shelf.get("n"), 1);
    }
    assert.equal(changes, 0);
    await release();
    assert.deepEqual(await waiting, [2, { n: 8 }]);
    assert.equal(changes, 2);
  },
};

for (const [place, options] of Object.entries(PLACES)) {
  sharingCases[`TypeScript and Lua count together ${place}, and lose no update`] = async (
    store,
  ) => {
    await using site = await openSite({}, { ...store, ...options });
    const shelf = await site.shelf("counter");
    const inShelf = await countTogether(
      (i) => site.text(i % 2 === 0 ? "/add.lua" : "/add.ws"),
      () => shelf.update("n", (n = 0) => n + 1),
    );
    assert.deepEqual(inShelf, range(1, 80));

    await site.text("/visits.lua");
    const inSession = await countTogether(
      () => site.text("/visits.lua"),
      async () => (await site.session(site.request(), ({ n }) => ({ n: n + 1 }))).n,
    );
    assert.deepEqual(inSession, range(2, 80));
  };
}
