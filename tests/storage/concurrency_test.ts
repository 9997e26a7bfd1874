/** Shelves and sessions under real servers. */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { waitFor } from "../support/servers.ts";
import { fuzzRuns } from "../support/fuzz.ts";
import { startSite } from "../support/sites.ts";
import { COUNTER_SITE, inParallel, range, sorted, viaCgi } from "./counter.ts";

const CGI_REQUESTS = Math.min(250, fuzzRuns(6).numRuns);

Deno.test("500 increments from workers and CGI processes on one new file end at 500", async () => {
  await using site = await startSite({
    files: COUNTER_SITE,
    args: ["--workers", "3", "--timeout", "120"],
  });
  const settings = { root: site.root, data: `${site.folder}/data` };
  const page = (i) => i % 2 === 0 ? "add.lua" : "add.ws";
  const answers = await Promise.all([
    inParallel(CGI_REQUESTS, 12, (i) => viaCgi(settings, page(i))),
    inParallel(500 - CGI_REQUESTS, 100, (i) => site.text(`/${page(i)}`)),
  ]);
  assert.deepEqual(sorted(answers.flat()), range(1, 500));
  for (const side of ["", "-wal", "-shm"]) {
    const response = await site.fetch(`/counter${side}`);
    await response.body.cancel();
    assert.ok([403, 404].includes(response.status), `counter${side} gave ${response.status}`);
  }
  await waitFor("the idle shelf to be one file", () => !existsSync(`${site.root}/counter-wal`));
  assert.equal(await site.text("/add.lua"), "501");
});

Deno.test("parallel requests of one visitor lose no update of the session", async () => {
  await using site = await startSite({ files: COUNTER_SITE });
  const first = await site.fetch("/visits.lua");
  assert.equal(await first.text(), "1");
  const headers = { cookie: first.headers.getSetCookie()[0].split(";")[0] };
  const answers = await inParallel(60, 20, () => site.text("/visits.lua", { headers }));
  assert.deepEqual(sorted(answers), range(2, 60));
});

Deno.test("a request that fails or times out keeps its writes and frees its lock", async () => {
  const files = {
    ...COUNTER_SITE,
    "fail.lua": `require("shelve").open("counter").n = 10 error("failed")`,
    "spin.lua": `local db = require("shelve").open("counter") while true do db.n = 20 end`,
  };
  await using site = await startSite({ files, args: ["--timeout", "4"] });
  for (const [page, status, next] of [["/fail.lua", 500, 11], ["/spin.lua", 504, 21]]) {
    const response = await site.fetch(page);
    await response.body.cancel();
    assert.equal(response.status, status);
    assert.ok(!existsSync(`${site.root}/counter-lock`));
    assert.equal(await site.text("/add.lua"), String(next));
  }
});

Deno.test("a worker with the default memory limit stores and reads 64 MB", async () => {
  const open =
    `local db, value = require("shelve").open("data"), ("moon\\0\\255\\1\\2"):rep(2^23) `;
  const files = {
    "put.lua": `${open} db.k = value`,
    "get.lua": `${open} cgilua.put(tostring(db.k == value))`,
  };
  await using site = await startSite({ files, args: ["--timeout", "120"] });
  assert.equal(await site.text("/put.lua"), "");
  assert.equal(await site.text("/get.lua"), "true");
});

Deno.test("a slow visitor holds up no other session", async () => {
  const files = {
    ...COUNTER_SITE,
    "wait.lua": `require("cgilua.session").try_open() io.open("waiting", "w"):close()
      repeat os.execute("sleep 0.02") until os.remove("go") cgilua.put("done")`,
  };
  await using site = await startSite({ files });
  const first = await site.fetch("/visits.lua");
  await first.text();
  const headers = { cookie: first.headers.getSetCookie()[0].split(";")[0] };
  const slow = site.text("/wait.lua", { headers });
  await waitFor("the slow request", () => existsSync(`${site.root}/waiting`));
  assert.equal(await site.text("/visits.lua"), "1");
  Deno.writeTextFileSync(`${site.root}/go`, "");
  assert.equal(await slow, "done");
});

Deno.test("workers save different visitors' sessions at the same time", async () => {
  await using site = await startSite({ files: COUNTER_SITE, args: ["--workers", "3"] });
  const answers = await inParallel(300, 12, () => site.text("/visits.lua"));
  assert.deepEqual(new Set(answers), new Set([1]));
});
