/** What needs real servers and real workers. */
import assert from "node:assert/strict";
import { siteTests } from "../../support/sites.ts";

const files = {
  "stream.ws": `return function(env)
    return 200, { ["Content-Type"] = "text/plain" }, coroutine.wrap(function()
      coroutine.yield("first")
      repeat os.execute("sleep 0.02") until lfs.attributes("received")
      coroutine.yield(env.input:read())
    end)
  end`,
  "cached.ws": `local app = require("orbit").new()
    local cache = require("orbit.cache").new(app)
    app:dispatch_get(cache(function() return io.open("page.txt"):read("*a") end), "/")
    app:dispatch_post(function(web)
      io.open("page.txt", "w"):write(web.input.text):close()
      cache:invalidate("/")
    end, "/")
    return app`,
  "page.txt": "",
};

siteTests("WSAPI", { files }, {
  "a chunk reaches the client while the application goes on": async (site) => {
    const response = await site.fetch("/stream.ws", { method: "POST", body: "second" });
    const chunks = response.body.pipeThrough(new TextDecoderStream()).values();
    assert.equal((await chunks.next()).value, "first");
    Deno.writeTextFileSync(`${site.root}/received`, "");
    assert.equal((await Array.fromAsync(chunks)).join(""), "second");
  },

  "no worker serves a page from memory once another has invalidated it": async (site) => {
    const readers = site.launcher === "cgi" ? 1 : 12;
    for (const text of ["one", "two", "three"]) {
      await site.text("/cached.ws", { method: "POST", body: new URLSearchParams({ text }) });
      const pages = Array.from({ length: readers }, () => site.text("/cached.ws"));
      assert.deepEqual(new Set(await Promise.all(pages)), new Set([text]));
    }
  },
});
