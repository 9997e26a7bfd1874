/** Every URL that a contract makes leads back to the scheme, host and port that the visitor used. */
import assert from "node:assert/strict";
import { localSite } from "../support/gateway.ts";
import { loadRoot } from "./xavante/support.ts";

const FILES = {
  "redirect.lua": `cgilua.enablesession() cgilua.session.data.a = 1 cgilua.redirect("/home")`,
  "absolute.lua": `cgilua.put(cgilua.mkabsoluteurl("home"))`,
  "secure.lua": `cgilua.put(cgilua.mkabsoluteurl("home", "https"))`,
  "apache.lua": `function handle(r) r:puts(r:construct_url "/home") end`,
  "port.lua": `function handle(r) r:puts(r.port, " ", tostring(r.is_https)) end`,
  "moongate.lua": `return { xavante = { setup = function()
    xavante.httpd.addHandler("_", "/home", function(req, res)
      xavante.session.open(req, res)
      res.headers["X-Port"], res.content = req.parsed_url.port, req.built_url
    end)
  end } }`,
};

const OWN = { SERVER_NAME: "inner.test", SERVER_PORT: "8080" };
const ORIGINS = [
  ["http://shop.example", { HTTP_HOST: "shop.example" }],
  ["http://shop.example:81", { HTTP_HOST: "shop.example:81" }],
  ["https://shop.example", { HTTP_HOST: "shop.example", HTTPS: "on" }],
  ["https://shop.example:8443", { HTTP_HOST: "shop.example:8443", REQUEST_SCHEME: "https" }],
  ["http://[::1]:81", { HTTP_HOST: "[::1]:81" }],
  ["http://shop.example:8080", { HTTP_HOST: "shop.example", SERVER_SOFTWARE: "nginx/1.22" }],
  ["http://inner.test:8080", {}],
  ["http://inner.test:8080", { HTTP_HOST: "a.test/@b.test" }],
];

Deno.test("URLs, ports and Secure cookies follow the visitor's origin", () => {
  const given = (root) => loadRoot(root, "--data", `${root}/../data`);
  using site = localSite(FILES, given);
  for (const [origin, variables] of ORIGINS) {
    const get = (path) => site.get(path, { ...OWN, ...variables });
    const [redirection, xavante] = [get("/redirect.lua"), get("/home")];
    const urls = [redirection.header("location"), xavante.body];
    for (const url of [...urls, get("/absolute.lua").body, get("/apache.lua").body]) {
      assert.equal(new URL(url).href, `${origin}/home`);
    }
    const isSecure = origin.startsWith("https");
    const port = new URL(origin).port || (isSecure ? "443" : "80");
    assert.equal(get("/port.lua").body, `${port} ${isSecure}`);
    assert.equal(xavante.header("x-port"), port);
    for (const { header } of [redirection, xavante]) {
      assert.equal(/; secure/i.test(header("set-cookie")), isSecure, origin);
    }
  }
  const secure = site.get("/secure.lua", { HTTP_HOST: "shop.example" });
  assert.equal(secure.body, "https://shop.example/home");
});
