import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { localSite } from "../../support/gateway.ts";

const SECRET = `cgilua.put("secret")`;

function assertRefused(response, label) {
  assert.equal(response.status, 404, label);
  assert(!response.body.includes("secret"), label);
}

Deno.test("no URL reaches outside the root", () => {
  using site = localSite({
    "../out.txt": "secret",
    "../out.lua": SECRET,
    "../site2/a.lua": SECRET,
  });
  Deno.symlinkSync("../out.txt", `${site.root}/link.txt`);
  Deno.symlinkSync("../out.lua", `${site.root}/link.lua`);
  Deno.symlinkSync("..", `${site.root}/up`);
  for (
    const uri of [
      "/../out.txt",
      "/./../out.txt",
      "/%2e%2e/out.txt",
      "/%2e%2e%2fout.lua",
      "/a/../../out.lua",
      "/%252e%252e/out.txt",
      "/..\\out.txt",
      "/link.txt",
      "/link.lua",
      "/up/out.txt",
    ]
  ) assertRefused(site.get(uri), uri);
  for (const path of ["/../out.lua", "2/a.lua", "/link.lua"]) {
    assertRefused(site.handle("fastcgi", { SCRIPT_FILENAME: site.root + path }), path);
  }
  assert.equal(site.get("/a.txt%00.lua").status, 400);
});

Deno.test("without a named root, DOCUMENT_ROOT confines", () => {
  using site = localSite({ "../out.lua": SECRET, ".git/a.lua": SECRET }, { rootFromRequest: true });
  Deno.symlinkSync("../out.lua", `${site.root}/link.lua`);
  for (const name of ["/../out.lua", "/link.lua", "/.git/a.lua"]) {
    assertRefused(site.handle("fastcgi", { DOCUMENT_ROOT: site.root, SCRIPT_NAME: name }), name);
  }
});

Deno.test("without a named root, a site whose moongate.lua is unread is refused", () => {
  const files = { "moongate.lua": "return {}", "a.lua": SECRET };
  const ask = (site) => site.handle("fastcgi", { DOCUMENT_ROOT: site.root, SCRIPT_NAME: "/a.lua" });
  using unread = localSite(files, { rootFromRequest: true });
  for (const { status, log } of [ask(unread), ask(unread)]) {
    assert.equal(status, 500);
    assert.match(log, /moongate\.lua has not been read: start Moongate with --root \//);
  }
  using read = localSite(
    files,
    (root) => ({ rootFromRequest: true, configFile: `${root}/moongate.lua` }),
  );
  assert.equal(ask(read).body, "secret");
});

Deno.test("odd spellings of a URL reach no hidden file", () => {
  using site = localSite({
    "moongate.lua": SECRET,
    "cgilua/config.lua": SECRET,
    ".git/config": "secret",
    "sub/a.lp": "<% --[[ secret ]] %>",
  });
  Deno.symlinkSync(".git", `${site.root}/git`);
  for (
    const uri of [
      ...["//moongate.lua", "/./moongate.lua", "/sub/../moongate.lua", "/moongate.lua/"],
      ...["/%6doongate.lua", "/cgilua//config.lua", "/cgilua/./config.lua", "/git/config"],
      ...["/%2egit/config", "/.git%2fconfig", "/.well-known/../.git/config"],
      ...["/sub/A.LP", "/sub/a.lp.", "/sub/a.lp%20", "/sub/a.lp%0a"],
    ]
  ) assertRefused(site.get(uri), uri);
});

Deno.test("a script that is replaced by a link to the outside stops running", () => {
  using site = localSite({ "../out.lua": SECRET, "a.lua": `cgilua.put("a")` });
  assert.equal(site.get("/a.lua").body, "a");
  Deno.removeSync(`${site.root}/a.lua`);
  Deno.symlinkSync("../out.lua", `${site.root}/a.lua`);
  assertRefused(site.get("/a.lua"));
});

Deno.test("a file that is not a script never runs", () => {
  using site = localSite({
    "up/note.txt": SECRET,
    "z.lua": SECRET,
    "perl.cgi": "#!/usr/bin/perl\nsecret",
  });
  const note = `${site.root}/up/note.txt`;
  assertRefused(site.get("/up/note.txt/z.lua"));
  assertRefused(site.get("/perl.cgi"));
  assertRefused(site.handle("fastcgi", { SCRIPT_FILENAME: `${note}/z.lua` }));
  assertRefused(site.handle("fastcgi", {
    SCRIPT_FILENAME: note,
    PATH_INFO: "/z.lua",
    PATH_TRANSLATED: `${site.root}/z.lua`,
    REDIRECT_STATUS: "200",
  }));
});

Deno.test("private files are hidden by name", () => {
  const names = [
    ".env",
    ".git/config",
    "d/.htpasswd",
    ".well-known/.key",
    "moongate.lua",
    "d/MoonGate.LUA",
    "cgilua/config.lua",
    "blog.db",
    "blog.db-wal",
    "dump.sql",
    "a.sqlite3",
    "a.shelf",
    "a.lua~",
    "a.lp.bak",
    "a.luac",
    "page.cw",
    "lualogging.log",
    "app.log.12",
    "app.log.2.gz",
    "private/sessions",
    "errors.txt",
  ];
  const open = [
    ".well-known/security.txt",
    "manual.lua.html",
    "socket.ws.js",
    "db.txt",
    "a.log.js",
  ];
  const files = Object.fromEntries([...names, ...open].map((name) => [name, SECRET]));
  using site = localSite(
    files,
    (root) => ({ data: `${root}/private`, accessLog: `${root}/errors.txt` }),
  );
  for (const name of names) assertRefused(site.get(`/${name}`), name);
  assertRefused(site.get("/moongate.lua/x"));
  for (const name of open) assert.equal(site.get(`/${name}`).body, SECRET, name);
});

Deno.test("databases, shelves and scripts are hidden whatever their names", () => {
  using site = localSite({
    "gdbm": new Uint8Array([0xcf, 0x9a, 0x57, 0x13, 0, 16, 0, 0]),
    "compiled": "\x1bLuaQ secret",
    "tool": "#!/usr/bin/lua5.1\nsecret()",
    "a.lua": SECRET,
    ".env": "secret",
    "shelf.lua": `local db = require("shelve").open("guests") db.a = "secret"`,
  });
  Deno.symlinkSync("a.lua", `${site.root}/a.txt`);
  Deno.symlinkSync(".env", `${site.root}/env.txt`);
  const database = new DatabaseSync(`${site.root}/photo.png`);
  database.exec("pragma journal_mode = wal; create table secret (a)");
  assert.equal(site.get("/shelf.lua").status, 200);
  const names = [...Deno.readDirSync(site.root)].map(({ name }) => name);
  assert(names.includes("guests") && names.includes("photo.png-shm"));
  for (const name of names.filter((name) => !name.endsWith(".lua"))) {
    assertRefused(site.get(`/${name}`), name);
  }
  database.close();
  assertRefused(site.get("/photo.png"));
});

Deno.test("behind a web server, files are sent only if it asks for that", () => {
  using site = localSite({ "a.txt": "secret", "index.html": "secret" });
  for (const name of ["/a.txt", "/"]) {
    const variables = { DOCUMENT_ROOT: site.root, SCRIPT_NAME: name };
    assertRefused(site.handle("fastcgi", variables));
    assertRefused(site.handle("cgi", { ...variables, HTTP_MOONGATE_STATIC: "1" }));
    assert.equal(site.handle("fastcgi", { ...variables, MOONGATE_STATIC: "1" }).body, "secret");
    assertRefused(
      site.handle("fastcgi", { ...variables, MOONGATE_STATIC: "1", PATH_INFO: "/z.lua" }),
    );
  }
});
