import assert from "node:assert/strict";
import { localSite } from "../../../support/gateway.ts";
import { runOriginalLua } from "../../../support/lua.ts";
import { testWith } from "../../../support/system.ts";
import { cookiesFrom } from "./cookies_sent.ts";

const HOME = { REMOTE_ADDR: "192.0.2.1" };

function loginSite(options, settings = {}) {
  const site = localSite({
    "cgilua/config.lua": `
      auth = require "cgilua.authentication"
      auth.configure({
        method = "test", tokenName = "token", checkURL = "/login.lua",
        criptKey = cgilua.servervariable "HTTP_X_KEY" .. "key", ${options}
      }, {
        test = { check = function(_, pass) return pass == "right", "Wrong!" end },
        server = { username = function() return cgilua.servervariable "REMOTE_USER" end },
      })`,
    "login.lua": "print(auth.check()) print(auth.refURL())",
    "who.lua": "cgilua.put(tostring(auth.username()))",
    "links.lua": "print(auth.checkURL(), auth.logoutURL(), auth.getToken())",
  }, settings);
  const logIn = (form, query = "", variables = {}) =>
    site.handle("http", {
      REQUEST_URI: `/login.lua?${query}`,
      CONTENT_TYPE: "application/x-www-form-urlencoded",
      ...HOME,
      ...variables,
    }, form);
  const who = (variables, query = "") =>
    site.get(`/who.lua?${query}`, { ...HOME, ...variables }).body;
  return { ...site, logIn, who };
}

for (const persistence of ["cookie", "url"]) {
  Deno.test(`a login is a random token in a guarded cookie (tokenPersistence ${persistence})`, () => {
    using site = loginSite(`tokenPersistence = "${persistence}"`);
    assert.match(site.logIn("user=ann&pass=wrong").body, /^false\tWrong!\n/);
    assert.match(site.logIn("user=a&user=b&pass=right").body, /^false\t.*must be text/);
    const login = site.logIn("user=ann,root&pass=right", "ref=/who.lua");
    assert.equal(login.body, "true\n/who.lua\n");
    assert.match(
      login.header("set-cookie"),
      /^token=[0-9A-F]{32}; path=\/; HttpOnly; SameSite=Lax$/,
    );

    const visitor = cookiesFrom(login);
    assert.equal(site.who(visitor), "ann,root");
    assert.equal(site.who({ ...visitor, REMOTE_ADDR: "192.0.2.11" }), "nil");
    assert.equal(site.who({ ...visitor, HTTP_X_KEY: "another application's" }), "nil");
    assert.equal(site.who({}, visitor.HTTP_COOKIE), "nil");
    assert.equal(site.who({ HTTP_COOKIE: "token=%00" }), "nil");
    assert.match(
      site.get("/links.lua", { ...HOME, ...visitor }).body,
      persistence === "url" ? /logout=1\tcookie\n$/ : /logout=1\tnil\n$/,
    );

    assert.match(site.get("/login.lua?logout=1", { ...HOME, ...visitor }).body, /^false\n/);
    assert.equal(site.who(visitor), "nil");
  });
}

Deno.test("the way back from a login never leaves the site", () => {
  using site = loginSite(`tokenPersistence = "cookie"`);
  const back = (ref) => site.get(`/login.lua?ref=${encodeURIComponent(ref)}`).body.split("\n")[1];
  for (const ref of ["a.lp?x=1", "/a", "https://example.test:8443/a"]) assert.equal(back(ref), ref);
  for (
    const ref of [
      "//other.test",
      "/\\other.test",
      "http:other.test",
      "https://example.test@other.test/",
      "javascript://example.test/%0a1",
    ]
  ) assert.equal(back(ref), "/", ref);
  assert.equal(
    site.get("/links.lua/a%20b?c=1").body.split("\t")[0],
    "http://example.test:80/login.lua?ref=" +
      "http%3A%2F%2Fexample%2Etest%3A80%2Flinks%2Elua%2Fa%2520b%3Fc%3D1",
  );
});

Deno.test("with session_in_url the token travels in URLs, until the logout revokes it", () => {
  using site = loginSite(`tokenPersistence = "url"`, { switches: { session_in_url: true } });
  const login = site.logIn("user=ann&pass=right", "ref=/who.lua%3Ftoken=old%26a=1");
  const query = /^true\n\/who\.lua\?(token=\w{32})&a=1\n$/.exec(login.body)[1];
  assert.deepEqual([site.who({}, query), login.all("set-cookie")], ["ann", []]);
  const logout = new URL(site.get(`/links.lua?${query}`, HOME).body.split("\t")[1]);
  site.get(logout.pathname + logout.search, HOME);
  assert.equal(site.who({}, query), "nil");
});

Deno.test("a method can take the user from the web server", () => {
  using site = loginSite(`method = "server"`);
  assert.deepEqual([site.who({ REMOTE_USER: "ann" }), site.who({})], ["ann", "nil"]);
  assert.match(site.logIn("user=ann&pass=right").log, /'server' has no 'check' function/);
});

testWith(
  ["lua5.1", "/usr/share/doc/lua-md5", "/usr/share/doc/lua-socket"],
  "a login page on another host shares CGILua's own tokens, with session_in_url only",
  async () => {
    const options = `tokenPersistence = "url", checkURL = "https://login.test/check.lua"`;
    using site = loginSite(options, { switches: { session_in_url: true } });
    const ours = /token=(\S+)/.exec(site.logIn("user=ann&pass=right").body)[1];
    const [claim, theirs] = (await runOriginalLua(`
      local md5, mime = require "md5", require "mime"
      local sealed = ("${decodeURIComponent(ours)}=="):gsub("[*-]", { ["*"] = "+", ["-"] = "/" })
      local token = mime.b64(md5.crypt("192.0.2.1,bob", "key"))
      io.write(md5.decrypt(mime.unb64(sealed), "key"), " ",
        (token:gsub("[+/=]", { ["+"] = "*", ["/"] = "-", ["="] = "" })))
    `)).split(" ");
    assert.deepEqual([claim, site.who({}, `token=${theirs}`)], ["192.0.2.1,ann", "bob"]);
    assert.equal(site.who({}, "token=%FF!"), "nil");

    using usual = loginSite(options);
    assert.equal(usual.who({ HTTP_COOKIE: `token=${theirs}` }, `token=${theirs}`), "nil");
  },
);
