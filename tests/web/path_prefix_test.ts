import assert from "node:assert/strict";
import { siteTests } from "../support/sites.ts";

const files = {
  "moongate.lua": `return { trusted_proxy = "127.0.0.1" }`,
  "shop/index.lp": "index",
  "away.lua": `cgilua.redirect(cgilua.QUERY.to)`,
  "raw.lua": `#!/usr/bin/lua\nio.write("Location: ", os.getenv("QUERY_STRING"), "\\n\\n")`,
  "links.lua": `cgilua.print(cgilua.urlpath, cgilua.mkurlpath("/a"), cgilua.mkurlpath("a"),
    cgilua.mkabsoluteurl(cgilua.urlpath), os.getenv("SCRIPT_NAME"), os.getenv("FORWARDED_PREFIX"))`,
  "app.ws": `return function(env)
    local request, response = require("wsapi.request").new(env), require("wsapi.response").new()
    response:write(request:link("/a"), " ", request:static_link("/a.css"))
    return response:finish()
  end`,
  "orbit.ws": `local app = require("orbit").new()
    app:dispatch_get(function(web) return web:link("/a") .. " " .. web:static_link("/a.css") end, "/")
    app:dispatch_get(function(web) return web:redirect(web:link("/")) end, "/away")
    return app`,
  "handler.lua": `function handle(r) r:puts(r:construct_url(r.uri)) end`,
};

async function ask(site, path, prefix = "/shop/") {
  const headers = { "X-Forwarded-Prefix": prefix, "X-Forwarded-Host": "a.test:81" };
  const response = await fetch(site.url + path, { headers, redirect: "manual" });
  const body = (await response.text()).trim();
  return response.headers.get("Location") ?? body;
}

siteTests("a site that a proxy shows under a path", { files }, {
  async "redirects keep the path, once"(site) {
    assert.equal(await ask(site, "/away.lua?to=/b.lp"), "http://a.test:81/shop/b.lp");
    assert.equal(await ask(site, "/away.lua?to=b.lp"), "http://a.test:81/shop/b.lp");
    assert.equal(await ask(site, "/away.lua?to=http://b.test/"), "http://b.test/");
    assert.equal(await ask(site, "/orbit.ws/away"), "/shop/orbit.ws/");
    assert.equal(await ask(site, "/raw.lua?/shopping"), "/shop/shopping");
    assert.equal(await ask(site, "/raw.lua?//b.test/"), "//b.test/");
    assert.equal(await ask(site, "/shop"), "/shop/shop/");
  },
  async "so do links"(site) {
    assert.deepEqual((await ask(site, "/links.lua")).split("\t"), [
      ...["/shop/links.lua", "/shop/a", "a", "http://a.test:81/shop/links.lua"],
      ...["/links.lua", "/shop"],
    ]);
    assert.equal(await ask(site, "/app.ws"), "/shop/app.ws/a /shop/a.css");
    assert.equal(await ask(site, "/orbit.ws"), "/shop/orbit.ws/a /shop/a.css");
    assert.equal(await ask(site, "/handler.lua"), "http://a.test:81/shop/handler.lua");
  },
  async "what is no plain path does not count"(site) {
    for (const prefix of ["//b.test", "/a/..", "shop", '/"><b>', "/a?b", "/", "/\\b.test"]) {
      assert.equal(await ask(site, "/raw.lua?/a", prefix), "/a", prefix);
    }
  },
});
