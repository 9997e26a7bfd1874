import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";

const WHO = `<% local v = cgilua.servervariable %><%= v"SCRIPT_NAME" %>|<%= v"PATH_INFO" %>`;
const APP = `return function(env)
  return 200, {}, coroutine.wrap(function() coroutine.yield(env.SCRIPT_NAME .. "|" .. env.PATH_INFO) end)
end`;

Deno.test("a URL is split into the script and its extra path", () => {
  using site = localSite({ "a.lp": WHO, "v1.lua/b.lp": WHO, "é b.lp": WHO, "c:d.lp": WHO });
  for (
    const [uri, expected] of [
      ["/a.lp", "/a.lp|"],
      ["/a.lp/", "/a.lp|/"],
      ["/a.lp/x/y.lp/z?q=/a", "/a.lp|/x/y.lp/z"],
      ["/a.lp/.hidden/%E9%2520", "/a.lp|/.hidden/\xe9%20"],
      ["//x/.././a.lp", "/a.lp|"],
      ["/v1.lua/b.lp/x", "/v1.lua/b.lp|/x"],
      ["/%C3%A9%20b.lp/%C3%A9", "/\xc3\xa9 b.lp|/\xc3\xa9"],
      ["/c:d.lp", "/c:d.lp|"],
    ]
  ) assert.equal(site.get(uri).body, expected, uri);
});

Deno.test("a folder gets its first index file, and its URL a final slash", () => {
  using site = localSite({
    "index.lp": WHO,
    "index.html": "second",
    "docs/index.html": "docs",
    "a b/index.lp": WHO,
    "blog/blog.lua": APP,
    "empty/x.txt": "",
  });
  assert.equal(site.get("/").body, "/index.lp|");
  assert.equal(site.get("/docs/").body, "docs");
  assert.equal(site.get("/blog/").body, "/blog/blog.lua|/");
  assert.equal(site.get("/empty/").status, 404);
  const moved = site.get("//a%20b?x=1");
  assert.deepEqual([moved.status, moved.header("location")], [301, "/a%20b/?x=1"]);
});

Deno.test("a mount takes every URL at or below its prefix", () => {
  using site = localSite({ "../main.lua": APP, "shopping.lp": WHO, "api": APP }, (root) => ({
    mounts: [
      { prefix: "/shop/api", script: `${root}/api` },
      { prefix: "/shop", script: root.replace(/site$/, "main.lua") },
    ],
  }));
  assert.equal(site.get("/shop/12").body, "/shop|/12");
  assert.equal(site.get("/shop").body, "/shop|/");
  assert.equal(site.get("/shop/api/x").body, "/shop/api|/x");
  assert.equal(site.get("/shopping.lp").body, "/shopping.lp|");
  const variables = { SCRIPT_NAME: "/shop/12", SCRIPT_FILENAME: `${site.root}/shop/12` };
  assert.equal(site.handle("fastcgi", variables).body, "/shop|/12");
});

Deno.test("a mount on the whole site has an empty SCRIPT_NAME", () => {
  using site = localSite({ "main.lua": APP }, (root) => ({
    mounts: [{ prefix: "", script: `${root}/main.lua` }],
  }));
  assert.equal(site.get("/shop/12").body, "|/shop/12");
});

for (const rootFromRequest of [false, true]) {
  Deno.test(`each web server's way to name a script (root ${rootFromRequest ? "not " : ""}named)`, () => {
    using site = localSite({ "a.lp": WHO, "d/index.lp": WHO }, { rootFromRequest });
    const { root } = site;
    const split = { SCRIPT_NAME: "/a.lp", PATH_INFO: "/x" };
    const action = { PATH_INFO: "/a.lp/x", PATH_TRANSLATED: `${root}/a.lp/x` };
    for (
      const variables of [
        { ...split, SCRIPT_FILENAME: `${root}/a.lp`, PATH_TRANSLATED: `${root}/x` },
        { ...split, DOCUMENT_ROOT: `${root}/` },
        { ...split, SCRIPT_FILENAME: `proxy:fcgi://localhost/${root}/a.lp` },
        { ...split, SCRIPT_FILENAME: `${root}/a.lp/x` },
        { ...split, DOCUMENT_ROOT: `${root}/d/..`, SCRIPT_FILENAME: `${root}/d/../a.lp` },
        { SCRIPT_NAME: "/a.lp/x", SCRIPT_FILENAME: `${root}/a.lp/x`, DOCUMENT_ROOT: root },
        { SCRIPT_NAME: "/cgi-bin/moongate", ...action },
        {
          SCRIPT_NAME: "/cgi-bin/moongate.cgi",
          SCRIPT_FILENAME: "/usr/lib/cgi-bin/moongate.cgi",
          REDIRECT_STATUS: "200",
          REDIRECT_HANDLER: "moongate",
          ...action,
        },
      ]
    ) assert.equal(site.handle("cgi", variables).body, "/a.lp|/x", JSON.stringify(variables));
    const folder = { SCRIPT_NAME: "/d/", DOCUMENT_ROOT: root };
    assert.equal(site.handle("fastcgi", folder).body, "/d/index.lp|");
    const doubled = { SCRIPT_NAME: "/a.lp", PATH_INFO: "/a.lp", DOCUMENT_URI: "/a.lp" };
    assert.equal(site.handle("fastcgi", { ...doubled, DOCUMENT_ROOT: root }).body, "/a.lp|");
  });
}

Deno.test("calling the handler by its own URL does not get round the server's access rules", () => {
  using site = localSite({ "private/a.lp": WHO }, { rootFromRequest: true });
  const { status } = site.handle("cgi", {
    SCRIPT_NAME: "/cgi-bin/moongate",
    SCRIPT_FILENAME: "/usr/lib/cgi-bin/moongate",
    PATH_INFO: "/private/a.lp",
    PATH_TRANSLATED: `${site.root}/private/a.lp`,
  });
  assert.equal(status, 404);
});

Deno.test("a named root stands in for a web server's own view of the files", () => {
  using site = localSite({ "a.lp": WHO, "index.lp": "index" });
  const elsewhere = { SCRIPT_NAME: "/a.lp/x", SCRIPT_FILENAME: "/nonexistent/www/a.lp/x" };
  assert.equal(site.handle("fastcgi", elsewhere).body, "/a.lp|/x");
  assert.equal(site.handle("fastcgi", { SCRIPT_FILENAME: `${site.root}/b.lp` }).status, 404);
  assert.equal(site.handle("fastcgi", {}).status, 404);
});

Deno.test("a missing script is 404, and only the log names the paths", () => {
  using site = localSite({});
  const { status, body, log } = site.handle("fastcgi", {
    SCRIPT_NAME: "/a.lua",
    DOCUMENT_ROOT: "/nonexistent",
  });
  assert.equal(status, 404);
  assert(!body.includes("a.lua"));
  assert(log.includes(`/nonexistent/a.lua or ${site.root}/a.lua`), log);
});

Deno.test("under cgi, an executable file with a #! line needs no extension", () => {
  const script = `#!/usr/bin/env moongate\ncgilua.put("ran")`;
  using site = localSite({ "hello": script, "upload": script, "note.txt": script });
  for (const name of ["hello", "note.txt"]) Deno.chmodSync(`${site.root}/${name}`, 0o755);
  const run = (name) => site.handle("cgi", { SCRIPT_FILENAME: `${site.root}/${name}` });
  assert.equal(run("hello").body, "ran");
  assert.equal(run("upload").status, 404);
  assert.equal(run("note.txt").status, 404);
});
