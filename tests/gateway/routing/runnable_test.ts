import assert from "node:assert/strict";
import { siteTests } from "../../support/sites.ts";

siteTests("the runnable setting", {
  files: {
    "moongate.lua": `return { runnable = { "pages", "uhttpd.lua" } }`,
    "pages/a.lp": "page",
    "tool.lua": `print "ran"`,
    "uhttpd.lua": "function handle_request(env) end",
  },
}, {
  async "a listed script runs, and any other is neither run nor sent"(site) {
    assert.equal(await site.text("/pages/a.lp"), "page");
    const response = await site.fetch("/tool.lua/more");
    assert.doesNotMatch(await response.text(), /ran/);
    assert.equal(response.status, 404);
    await site.logged(/tool\.lua may not be run by its URL/);
  },
  async "a handler for uhttpd is an error, and not an empty page"(site) {
    assert.match(await site.text("/uhttpd.lua"), /500/);
    await site.logged(/uhttpd's handlers are not supported/);
  },
});

siteTests("an empty runnable setting", {
  launchers: ["serve"],
  files: { "moongate.lua": "return { runnable = {} }", "a.lp": "page" },
}, {
  async "runs nothing"(site) {
    assert.match(await site.text("/a.lp"), /404/);
  },
});
