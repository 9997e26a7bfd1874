/** Two scripts with one source have a state each, as two workers would. */
import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";

function twoWorkers(folder) {
  const source = `local app = require("orbit").new()
    local cache = require("orbit.cache").new(app, ${folder})
    local function data() return io.open("data.txt"):read("*a") end
    app:dispatch_get(function(web)
      cache[web.input.method](cache, web.input.key, web.input.value)
    end, "/control")
    app:dispatch_get(cache(function(web) return app.not_found(web) end), "/missing")
    app:dispatch_get(cache(function(web)
      local page = data()
      if web.input.race then
        io.open("data.txt", "w"):write("raced"):close()
        cache:invalidate(web.path_info)
      end
      return page
    end), "/.*")
    return app`;
  return localSite({ "a.ws": source, "b.ws": source, "data.txt": "old" });
}

for (const [kind, folder] of [["memory", "nil"], ["a folder", `"pages"`]]) {
  Deno.test(`a cache in ${kind} follows what another worker does`, () => {
    using site = twoWorkers(folder);
    const pages = () => ["/a.ws/one", "/a.ws/two%0A"].map((url) => site.get(url).body).join();
    assert.equal(pages(), "old,old");
    site.write("data.txt", "new");
    assert.equal(pages(), "old,old");
    site.get("/b.ws/control?method=invalidate&key=/two%0A");
    assert.equal(pages(), "old,new");
    site.get("/b.ws/control?method=set&key=/one&value=new");
    assert.equal(pages(), "new,new");
    site.write("data.txt", "last");
    site.get("/b.ws/control?method=nuke");
    assert.equal(pages(), "last,last");
  });

  Deno.test(`a cache in ${kind} keeps no page that went stale while it was made`, () => {
    using site = twoWorkers(folder);
    assert.equal(site.get("/a.ws/page?race=1").body, "old");
    assert.equal(site.get("/a.ws/page").body, "raced");
  });

  Deno.test(`a cache in ${kind} misses no invalidation when its log starts again`, () => {
    using site = twoWorkers(folder);
    site.get("/a.ws/page");
    site.write("data.txt", "new");
    site.get("/b.ws/control?method=invalidate&key=/page");
    for (let i = 0; i < 20; i++) {
      site.get(`/b.ws/control?method=invalidate&key=${"k".repeat(60_000)}`);
    }
    assert.equal(site.get("/a.ws/page").body, "new");
  });

  Deno.test(`a cache in ${kind} keeps no error, and takes any path`, () => {
    using site = twoWorkers(folder);
    const urls = ["/missing", "/missing", `/${"x".repeat(150)}`.repeat(2), "/%E9"];
    assert.deepEqual(urls.map((url) => site.get(`/a.ws${url}`).status), [404, 404, 200, 200]);
  });
}
