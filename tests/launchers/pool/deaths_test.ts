/** What a script holds when it is ended from outside. */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { childrenOf, isRunning } from "../support.ts";
import { waitFor } from "../../support/servers.ts";
import { siteTests, startSite } from "../../support/sites.ts";
import { tempFolder } from "../../support/system.ts";
import { visitorOf } from "../../support/visitor.ts";

const SLEEPER = `sh -c 'echo $$ > pid; exec sleep 60'; touch went-on`;
const files = {
  "hold.lua": `cgilua.enablesession()
    local data, shelf = cgilua.session.data, assert(require("shelve").open("shelf"))
    local sql = assert(require("luasql.sqlite3").sqlite3():connect("sql"))
    assert(sql:execute "create table if not exists visits (n)")
    sql:setautocommit(false)
    assert(sql:execute "insert into visits values (1)")
    local fate = cgilua.QUERY.fate
    shelf.n, data.n = (shelf.n or 0) + (fate and 0 or 1), (data.n or 0) + 1
    if fate == "loop" then while true do end end
    if fate == "orphan" then io.open("held", "w"):close() while true do end end
    if fate == "hog" then local t = {} while true do t[#t + 1] = {#t} end end
    if fate == "pipe" then os.execute "mkfifo .pipe" io.open ".pipe" end
    assert(sql:commit())
    cgilua.put(shelf.n, " ", data.n, " ", sql:execute("select count(*) from visits"):fetch(), "")`,
  "execute.lp": `<% os.execute [[${SLEEPER}]] %>`,
  "read.lp": `<% io.popen([[${SLEEPER}]]):read "*a" %>`,
  "unclosed.lp": `<% local pipe = io.popen [[${SLEEPER}]] while true do end %>`,
};

const temporary = tempFolder();
addEventListener("unload", () => temporary[Symbol.dispose]());

// A new worker's first request also starts its storage thread, which takes seconds under load.
siteTests("a script that is ended", {
  files,
  launchers: ["serve"],
  args: ["--timeout", "6", "--memory", "64"],
}, {
  async "leaves its shelf, session and database unlocked, with nothing half done"(site) {
    const visit = visitorOf(site);
    assert.equal((await visit("/hold.lua")).text, "1 1 1");
    let n = 1;
    for (const [fate, status] of Object.entries({ loop: 504, hog: 500, pipe: 504 })) {
      assert.equal((await visit(`/hold.lua?fate=${fate}`)).status, status, fate);
      n++;
      assert.equal((await visit("/hold.lua")).text, `${n} ${n} ${n}`, site.log());
    }
  },
});

siteTests("a script that times out", {
  files,
  launchers: ["serve", "fastcgi"],
  args: ["--timeout", "2"],
  env: { TMPDIR: temporary.path },
}, {
  async "leaves no command running and no temporary file, and the log has its line"(site) {
    for (const page of ["execute", "read", "unclosed"]) {
      assert.equal((await visitorOf(site)(`/${page}.lp`)).status, 504);
      const pid = Number(Deno.readTextFileSync(`${site.root}/pid`));
      await waitFor(`the command of ${page} to end`, () => !isRunning(pid));
      await site.logged(new RegExp(`${page}\\.lp:1`));
      await waitFor("no temporary file", () => [...Deno.readDirSync(temporary.path)].length === 0);
      assert.ok(!existsSync(`${site.root}/went-on`));
    }
  },
});

Deno.test("a killed supervisor loses no answered write, and leaves no lock", async () => {
  await using site = await startSite({ files });
  const visit = visitorOf(site);
  assert.equal((await visit("/hold.lua")).text, "1 1 1");
  const lost = assert.rejects(visit("/hold.lua?fate=orphan"));
  await waitFor("the script to hold its locks", () => existsSync(`${site.root}/held`));
  const workers = childrenOf(site.server.pid);
  await site.server.stop("SIGKILL");
  await lost;
  await waitFor("the workers to end", () => !workers.some(isRunning));
  await site.restart();
  assert.equal((await visit("/hold.lua")).text, "2 2 2");
});
