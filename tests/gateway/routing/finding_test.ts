/** Scripts and files that only a mode, a setting or a second look finds. */
import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";
import { siteTests } from "../../support/sites.ts";

const app = (name) =>
  `return function(env) return 200, {}, coroutine.wrap(function()
    coroutine.yield("${name} " .. env.SCRIPT_NAME .. " " .. env.PATH_INFO) end) end`;
const PROGRAM = `#!/usr/bin/env wsapi.cgi\n${app("stock")}`;
const PLAIN = `#!/usr/bin/lua\nio.write("Content-Type: text/plain\\n\\nplain")`;

siteTests("finding the script", {
  files: {
    "stock": PROGRAM,
    "upload": PROGRAM,
    "tool": PLAIN,
    "bin/tool": PLAIN,
    "bin/upload": PLAIN,
    "shop/app.ws": app("shop"),
    "shop/logo.txt": "logo",
    "shop/db.conf": "secret",
    "shop/empty/.keep": "",
    "windows/INDEX.LP": "<%= 6 * 7 %>",
    "other/default.lp": "",
    "../shared/a.txt": "shared",
    "../shared/a.db": "secret",
    "../private/a.txt": "secret",
  },
  args: (root) => [
    ...["--kind", "bin=cgi", "--fallback", "/shop=shop/app.ws"],
    ...["--allow-link", `${root}/../shared`],
  ],
}, {
  async "a program runs by its executable bit and its first line"(site) {
    for (const name of ["stock", "tool", "bin/tool"]) Deno.chmodSync(`${site.root}/${name}`, 0o755);
    assert.equal(await site.text("/stock/a/b"), "stock /stock /a/b");
    assert.equal(await site.text("/bin/tool"), "plain");
    for (const name of ["upload", "tool", "bin/upload"]) {
      assert.doesNotMatch(await site.text(`/${name}`), /stock|plain/, name);
      await site.logged(new RegExp(`--kind ${name}=`));
    }
  },
  async "a fallback takes only the URLs that match no file"(site) {
    assert.equal(await site.text("/shop/item/3"), "shop /shop /item/3");
    assert.equal(await site.text("/shop/empty/"), "shop /shop /empty/");
    assert.equal(await site.text("/shop/logo.txt"), "logo");
    for (const uri of ["/shop/db.conf", "/shopping"]) assert.match(await site.text(uri), /404/);
  },
  async "an index is found in any letter case, or the log names the setting"(site) {
    assert.equal(await site.text("/windows/"), "42");
    assert.match(await site.text("/other/"), /404/);
    await site.logged(/--index default\.lp/);
  },
  async "links lead out of the root only to allowed folders"(site) {
    Deno.symlinkSync("../shared", `${site.root}/uploads`);
    Deno.symlinkSync("../private", `${site.root}/leak`);
    assert.equal(await site.text("/uploads/a.txt"), "shared");
    for (const uri of ["/uploads/a.db", "/leak/a.txt"]) assert.match(await site.text(uri), /404/);
    await site.logged(/--allow-link \S+\/private\b/);
  },
  async "a URL keeps the bytes of a name that is not UTF-8"(site) {
    const script = `for _, name in ipairs { "M\\252.lp", "M\\246.lp", "M\\233.txt" } do
      local file = assert(io.open(name, "w")) file:write(name:byte(2)) file:close() end`;
    Deno.writeTextFileSync(`${site.root}/make.lua`, script);
    await site.text("/make.lua");
    const pages = await Promise.all(
      ["/M%FC.lp", "/M%F6.lp", "/M%E9.txt"].map((url) => site.text(url)),
    );
    // lighttpd, which starts the CGI program here, refuses such a URL itself.
    if (site.launcher === "cgi") assert.match(pages[0], /400 Bad Request/);
    else assert.deepEqual(pages, ["252", "246", "233"]);
  },
});

Deno.test("a folder as Kubernetes mounts it is served, and its update too", () => {
  const [first, second] = ["..2026_01_02_03_04_05.123", "..2026_01_02_03_04_06.456"];
  using site = localSite({
    [`${first}/a.lp`]: "one",
    [`${first}/a.txt`]: "text",
    [`${first}/db.conf`]: "secret",
    [`${second}/a.lp`]: "two",
  });
  const link = (target, name) => Deno.symlinkSync(target, `${site.root}/${name}`);
  link(first, "..data");
  for (const name of ["a.lp", "a.txt", "db.conf"]) link(`..data/${name}`, name);
  assert.deepEqual([site.get("/a.lp").body, site.get("/a.txt").body], ["one", "text"]);
  for (const uri of ["/db.conf", "/..data/a.txt", `/${first}/a.lp`]) {
    assert.equal(site.get(uri).status, 404, uri);
  }
  link(second, "..next");
  Deno.renameSync(`${site.root}/..next`, `${site.root}/..data`);
  assert.equal(site.get("/a.lp").body, "two");
});
