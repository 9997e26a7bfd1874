import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";

/** The page switches the link itself, and then reads its site's files in every way. */
const PAGE = `<% local root, lfs = os.getenv "DOCUMENT_ROOT", require "lfs"
  local link = root:match "^.*/current"
  if cgilua.QUERY.to then
    assert(lfs.link(cgilua.QUERY.to, link .. ".new", true))
    assert(os.rename(link .. ".new", link))
  end
  write(require "near", require "far", dofile(root .. "/near.lua"), io.open("name.txt"):read "*a")
  write(io.open(cgilua.script_pdir .. "name.txt"):read "*a")
  cgilua.lp.include(root .. "/name.txt")
  write(" ", tostring(lfs.attributes(root .. "/only1") ~= nil), " ", root:match "current.*") %>`;

const APP = `local loaded = require "near"
  return function() return 200, {}, coroutine.wrap(function() coroutine.yield(loaded) end) end`;

function releasedSite() {
  const release = (name) => ({
    [`../${name}/public/a.lp`]: PAGE,
    [`../${name}/public/near.lua`]: `return ${name}`,
    [`../${name}/public/name.txt`]: name,
    [`../${name}/lib/far.lua`]: `return ${name}`,
  });
  const files = { ...release("1"), ...release("2"), "../1/public/only1": "", "../app.ws": APP };
  return localSite(files, (site) => {
    const top = site.replace(/\/site$/, "");
    Deno.symlinkSync("1", `${top}/current`);
    // Deployment tools hard-link the files that have not changed.
    for (const name of ["1", "2"]) Deno.linkSync(`${top}/app.ws`, `${top}/${name}/public/app.ws`);
    return { root: `${top}/current/public`, luaPath: `${top}/current/lib/?.lua` };
  });
}

Deno.test("a request keeps its release when the link is switched, and the next has the new one", () => {
  using site = releasedSite();
  assert.equal(site.get("/a.lp?to=2").body, "111111 true current/public");
  assert.equal(site.get("/a.lp").body, "222222 false current/public");
  assert.equal(site.get("/a.lp?to=1").body, "222222 false current/public");
});

Deno.test("an application is loaded afresh in a new release, though its script is the same file", () => {
  using site = releasedSite();
  assert.equal(site.get("/app.ws").body, "1");
  site.get("/a.lp?to=2");
  assert.equal(site.get("/app.ws").body, "2");
});
