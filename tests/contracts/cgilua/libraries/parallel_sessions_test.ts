import assert from "node:assert/strict";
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
});
