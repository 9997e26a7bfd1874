/** What must hold whichever launcher and web server carry the request. */
import assert from "node:assert/strict";
import { siteTests } from "../support/sites.ts";

const files = {
  "index.lp": `<%= cgilua.urlpath, " ", cgilua.script_vpath, " ", cgilua.QUERY.q %>`,
  "upload.lua":
    `local f = cgilua.POST.f cgilua.put(f.filename, " ", f.filesize, " ", #f.file:read "*a")`,
  "gone.lua": `cgilua.put("x") cgilua.header("Status", "410 Gone")
    cgilua.header("Set-Cookie", "p=1") cgilua.header("Set-Cookie", "q=2")`,
  "raw.cgi": `#!/usr/bin/lua\nio.write("Location: http://example.test/", io.read "*a", "\\n\\n")`,
  "bad.lp": `\n<% error("secret") %>`,
  "up/note.txt": `cgilua.put("secret")`,
  ".env": "secret",
};

siteTests("the gateway", { files }, {
  async "splits the path, and finds the index"(site) {
    assert.equal(await site.text("/index.lp/a/b?q=%C3%A9"), "/index.lp /a/b é");
    assert.equal(await site.text("/"), "/index.lp / ");
  },

  async "takes an upload"(site) {
    const body = new FormData();
    body.set("f", new File([new Uint8Array(2_000_000)], "é.bin"));
    assert.equal(await site.text("/upload.lua", { method: "POST", body }), "é.bin 2000000 2000000");
  },

  async "sends a status and cookies that follow output"(site) {
    const response = await site.fetch("/gone.lua");
    assert.deepEqual(
      [response.status, response.headers.getSetCookie(), await response.text()],
      [410, ["p=1", "q=2"], "x"],
    );
  },

  async "runs raw CGI"(site) {
    const response = await site.fetch("/raw.cgi", { method: "POST", body: "next" });
    await response.text();
    assert.equal(response.status, 302);
    assert.equal(response.headers.get("location"), "http://example.test/next");
  },

  async "keeps an error for the log"(site) {
    const response = await site.fetch("/bad.lp");
    assert.equal(response.status, 500);
    assert.doesNotMatch(await response.text(), /secret/);
    await site.logged(new RegExp(`${response.headers.get("x-request-id")}.*bad\\.lp:2: secret`));
  },

  async "refuses what is missing or hidden"(site) {
    for (const path of ["/none.lua", "/up/note.txt/z.lua", "/.env"]) {
      const response = await site.fetch(path);
      assert.equal(response.status, 404, path);
      assert.doesNotMatch(await response.text(), /secret/);
    }
  },
});

siteTests("the time limit", {
  files: { "loop.lp": "\n<% while true do end %>", "ok.lp": "ok" },
  args: ["--timeout", "2"],
}, {
  async "gives 504, and names the line"(site) {
    const response = await site.fetch("/loop.lp");
    await response.text();
    assert.equal(response.status, 504);
    await site.logged(/loop\.lp:2: timed out after 2 s/);
    assert.equal(await site.text("/ok.lp"), "ok");
  },
});
