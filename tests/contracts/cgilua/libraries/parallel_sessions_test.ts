import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { waitFor } from "../../../support/servers.ts";
import { siteTests } from "../../../support/sites.ts";
import { visitorOf } from "../../../support/visitor.ts";

const files = {
  "count.lua": `
    cgilua.enablesession()
    local n = cgilua.session.data.n or 0
    for _ = 1, 1e6 do end
    cgilua.session.data.n = n + 1
    cgilua.put(n + 1)`,
  "fail.lua": `cgilua.enablesession() error("with the session locked")`,
  // It closes the session, and waits until the test has made the file that the query names.
  "wait.lua": `
    local session, step = require "cgilua.session", cgilua.QUERY.step
    cgilua.enablesession()
    session.data.waits = step
    session.close()
    io.open(step .. ".closed", "w"):close()
    while not io.open(step .. ".go") do require("socket").sleep(0.02) end
    if step == "reopen" then session.open() session.data.n = session.data.n + 10 end
    if step == "ended" then session.data.late = true end`,
  "show.lua": `cgilua.enablesession() print(cgilua.session.data.n, cgilua.session.data.waits)`,
  "end.lua": `cgilua.enablesession() cgilua.session.destroy()`,
};

siteTests("sessions", { files }, {
  async "parallel requests of one visitor lose no update"(site) {
    const visit = visitorOf(site);
    const count = async () => Number((await visit("/count.lua")).text);
    const parallel = site.launcher === "cgi" ? 6 : 60;
    assert.equal(await count(), 1);
    const seen = await Promise.all(Array.from({ length: parallel }, count));
    assert.deepEqual(seen.sort((a, b) => a - b), Array.from(seen, (_, i) => i + 2));

    assert.equal((await visit("/fail.lua")).status, 500);
    await site.restart();
    assert.equal(await count(), parallel + 2);
  },
  async "a request that has closed its session neither blocks others nor undoes them"(site) {
    const visit = visitorOf(site);
    const whileClosed = async (step, other) => {
      const waiting = visit(`/wait.lua?step=${step}`);
      await waitFor(() => "the session to close", () => existsSync(`${site.root}/${step}.closed`));
      assert.equal((await visit(other)).status, 200);
      Deno.writeTextFileSync(`${site.root}/${step}.go`, "");
      assert.equal((await waiting).status, 200);
      return (await visit("/show.lua")).text;
    };
    await visit("/count.lua");
    assert.equal(await whileClosed("idle", "/count.lua"), "2\tidle\n");
    assert.equal(await whileClosed("reopen", "/count.lua"), "13\treopen\n");
    assert.equal(await whileClosed("ended", "/end.lua"), "nil\tnil\n");
  },
});
