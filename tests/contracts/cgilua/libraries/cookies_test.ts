import assert from "node:assert/strict";
import { localSite } from "../../../support/gateway.ts";

function run(source, variables) {
  using site = localSite({ "page.lua": `require "cgilua.cookies" ${source}` });
  return site.get("/page.lua", variables);
}

Deno.test("cookies are set and deleted with their attributes, also after output", () => {
  const response = run(`
    cgilua.put("text")
    local options = { expires = 784111777, path = "/a", domain = "example.test", secure = "yes" }
    cgilua.cookies.set("one", "a b;", options)
    cgilua.cookies.delete("two", options)
    cgilua.cookies.set("three", 3, { httponly = true, samesite = "Strict", max_age = 60, secure = "" })
  `);
  const scope = "path=/a; domain=example.test; secure";
  assert.deepEqual(response.all("set-cookie"), [
    `one=a+b%3B; expires=Sunday, 06-Nov-1994 08:49:37 GMT; ${scope}`,
    `two=xxx; expires=Thursday, 01-Jan-1970 00:00:01 GMT; ${scope}`,
    "three=3; Max-Age=60; HttpOnly; SameSite=Strict",
  ]);
});

Deno.test("a cookie's name is no pattern", () => {
  const source =
    `for _, name in ipairs { "a-b", "a.b", "e" } do print(cgilua.cookies.get(name)) end`;
  assert.equal(run(source, { HTTP_COOKIE: "axb=no; a-b=1+%3B ; e=" }).body, "1 ;\nnil\n\n");
});

Deno.test("sethtml escapes its element, and sends the header that browsers obey", () => {
  const response = run(`cgilua.cookies.sethtml("a", "<", { path = '/">' })`);
  assert.equal(response.body, '<meta http-equiv="Set-Cookie" content="a=%3C; path=/&quot;&gt;">');
  assert.deepEqual(response.all("set-cookie"), ['a=%3C; path=/">']);
});

Deno.test("a malformed cookie is an error", () => {
  assert.match(run(`cgilua.cookies.set("a")`).log, /needs a name and a value/);
  assert.match(run(`cgilua.cookies.set("a", "1", { path = "/; x" })`).log, /'path' in a cookie/);
});
