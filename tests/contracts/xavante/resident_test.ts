/** The life of handlers' state under a real server. */
import assert from "node:assert/strict";
import { waitFor } from "../../support/servers.ts";
import { siteTests } from "../../support/sites.ts";
import { visitorOf } from "../../support/visitor.ts";
import { configWith } from "./support.ts";

const SETUP = `
  local hits = 0
  on("/hits", function(req, res) hits = hits + 1 res.content = hits end)
  on("/echo", function(req, res) res.content = req.socket:receive(req.headers["content-length"]) end)
  on("/exit", function(req, res) res.content = "bye" os.exit(0) end)
  on("/flow", xavante.coroWeb.handler("flow", function(req, res)
    for step = 1, math.huge do
      while req.parsed_url.query == "hang" do end
      res.content = step
      req, res = yield()
    end
  end))`;

siteTests("the resident", {
  files: { "moongate.lua": configWith(SETUP) },
  args: ["--workers", "3", "--timeout", "2", "--access-log", "-"],
  launchers: ["serve", "fastcgi"],
}, {
  async "requests at once all reach one state, and each is logged once"(site) {
    const counts = await Promise.all(Array.from({ length: 60 }, () => site.text("/hits")));
    assert.deepEqual(counts.map(Number).sort((a, b) => a - b), counts.map((_, i) => i + 1));
    await site.text("/hits?last");
    await site.logged(/hits\?last/);
    assert.equal(site.log().match(/GET \/hits/g).length, 61);
  },

  async "a body too large for memory gets there whole"(site) {
    const body = crypto.randomUUID().repeat(100_000);
    assert.ok(await site.text("/echo", { method: "POST", body }) === body);
  },

  async "one visitor's timeout or exit costs the others nothing"(site) {
    const [calm, unlucky] = [visitorOf(site), visitorOf(site)];
    for (const visit of [calm, unlucky]) assert.equal((await visit("/flow")).text, "1");
    assert.equal((await unlucky("/flow?hang")).status, 504);
    assert.equal((await unlucky("/exit")).text, "bye");
    assert.deepEqual([(await calm("/flow")).text, (await unlucky("/flow")).text], ["2", "1"]);
  },

  async "a reload keeps the state if setup is broken, and else brings the new URLs"(site) {
    const reload = (setup) => {
      Deno.writeTextFileSync(`${site.root}/moongate.lua`, configWith(setup));
      Deno.kill(site.server.pid, "SIGHUP");
    };
    reload(`error("half written")`);
    await site.logged(/xavante\.setup .* half written/);
    assert.equal(await site.text("/hits"), "62");
    reload(`${SETUP} on("/new", function(req, res) res.content = "new" end)`);
    await waitFor("the new URL", async () => await site.text("/new") === "new");
    assert.equal(await site.text("/hits"), "1");
  },
});

const HOOKED = {
  "moongate.lua": configWith(`${SETUP} on("/args", function(req, res) res.content = "ok" end)`)
    .replace(
      "{ xavante =",
      `{ apache = {
    hook_translate_name = { { "hooks.lua", "rewrite" } },
    hook_access_checker = { { "hooks.lua", "guard" } },
  }, xavante =`,
    ),
  "hooks.lua": `
    function rewrite(r)
      if r.uri == "/alias" then r.uri = "/hits" end
      if r.uri == "/marked" then r.uri, r.args = "/args", r.args .. "&marked" end
      return apache2.DECLINED
    end
    function guard(r)
      if r.uri ~= "/args" then return r.args == "deny" and 403 or apache2.DECLINED end
      r:ivm_set("guarded", (r:ivm_get("guarded") or 0) + 1)
      r.headers_out["X-Guarded"] = r:ivm_get("guarded") .. " " .. r.args
      return apache2.DECLINED
    end`,
};

siteTests("handlers among other features", {
  files: HOOKED,
  args: ["--dev"],
  launchers: ["serve", "fastcgi"],
}, {
  async "a hook can deny a handler, or lead to it"(site) {
    assert.equal((await visitorOf(site)("/hits?deny")).status, 403);
    assert.deepEqual([await site.text("/hits"), await site.text("/alias")], ["1", "2"]);
  },

  async "after a rewrite to a handler, later hooks run once and no change is made twice"(site) {
    const response = await site.fetch("/marked?a");
    assert.deepEqual([await response.text(), response.headers.get("x-guarded")], [
      "ok",
      "1 a&marked",
    ]);
  },

  async "a page that watches for changes does not run its handler"(site) {
    await site.text("/hits", { headers: { "X-Moongate-Watch": "1" } });
    assert.equal(await site.text("/hits"), "3");
  },
});
