import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";
import { siteTests } from "../../support/sites.ts";

/** Each script is quick but for one place, in which it stays well past the limit. */
const FILES = {
  "wait.lua": `local function quick() end
    local function nap() os.execute("sleep 2")
      quick()
    end
    quick() coroutine.wrap(function()
      nap()
    end)()
    quick()`,
  "spin.lp": `<p>\n<% local function spin()\n while true do end\n end\n spin() %>`,
  "nap.lua": `require("socket").sleep(0.6)`,
  "quick.lua": "cgilua.put 'done'",
};

Deno.test("a slow request is noted with the stack of the moment that its limit passed", () => {
  using site = localSite(FILES, { slowLog: 1 });
  site.get("/quick.lua");
  const [first, ...stack] = site.get("/wait.lua").log.split(/\n\t*/);
  assert.match(
    first,
    /^warning .*slow: \S+wait\.lua took \d+\.\d+ s; after 1 s it was waiting for a command$/,
  );
  assert.deepEqual(stack.filter((line) => line.startsWith("wait.lua")), [
    "wait.lua:2: in function 'nap'",
    "wait.lua:6: in function <wait.lua:5>",
    "wait.lua:7: in main chunk",
  ]);
});

Deno.test("a loop that calls nothing is found too, though it runs into the timeout", () => {
  using site = localSite(FILES, { slowLog: 1, timeout: 2 });
  const { status, log } = site.get("/spin.lp");
  assert.equal(status, 504);
  assert.match(log, /it was running Lua\n\tstack traceback:\n\t+spin\.lp:3: in function 'spin'\n/);
});

Deno.test("a sleep is named as a wait, with its line", () => {
  using site = localSite(FILES, { slowLog: 0.3 });
  site.get("/quick.lua");
  assert.match(site.get("/nap.lua").log, /it was waiting in sleep\n[^]*nap\.lua:1: /);
});

Deno.test("a request within the limit is not noted", () => {
  using site = localSite(FILES, { slowLog: 1000 });
  assert.equal(site.get("/quick.lua").log, "");
});

siteTests("the slow log", { files: FILES, args: ["--slow-log", "1"] }, {
  async "has the traceback"(site) {
    await site.text("/wait.lua");
    await site.logged(/slow: [^]*wait\.lua:2: in function 'nap'/);
  },
});
