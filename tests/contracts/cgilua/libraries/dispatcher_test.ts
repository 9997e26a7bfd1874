import assert from "node:assert/strict";
import { localSite } from "../../../support/gateway.ts";

Deno.test("routes take parameters, and one without any matches only its own path", () => {
  using site = localSite({
    "app.lua": `
      require "cgilua.dispatcher"
      local function show(name) return function(p) cgilua.put(name, ":", p.year or "", p["the-slug"] or "") end end
      cgilua.dispatch.route {
        { "/", show "home" },
        { "/about-us", show "about" },
        { "/post/$year/$the-slug", show "post" },
      }`,
  });
  const page = (path) => site.get(`/app.lua${path}`).body;
  assert.deepEqual(
    ["", "/", "/about-us", "/post/2008/x", "/old/post/1/y/more"].map(page),
    ["home:", "home:", "about:", "post:2008x", "post:1y"],
  );
  assert.match(site.get("/app.lua/other").log, /Missing page parameters/);
});

Deno.test("route_url builds escaped URLs for a named route", () => {
  using site = localSite({
    "app.lua": `
      local dispatch = require "cgilua.dispatch"
      dispatch.route { "/user/$name", function(p)
        print(dispatch.route_url("user", p, { q = "a b" }), dispatch.route_url("missing"))
        cgilua.app_name = "shop"
        print(dispatch.route_url("user", { name = 7 }), dispatch == require "cgilua.dispatcher")
      end, "user" }`,
  });
  assert.equal(
    site.get("/app.lua/user/%22%3E%3F").body,
    "/app.lua/user/%22%3E%3F?q=a+b\tnil\n/app.lua/shop/user/7\ttrue\n",
  );
});
