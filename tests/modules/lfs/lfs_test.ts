import assert from "node:assert/strict";
import { runLua, runOriginalLua } from "../../support/lua.ts";
import { tempFolder, testWith } from "../../support/system.ts";

const TOUR = String.raw`
  local lfs = require "lfs"
  local home = lfs.currentdir()
  print(lfs.chdir(root), lfs.currentdir() == root, lfs.chdir("missing"))
  print(lfs.mkdir("d")) print(lfs.mkdir("d")) print(lfs.mkdir("no/d"))
  print(lfs.link("file", "d/hard")) print(lfs.link("../file", "d/é", true))
  print(lfs.link("missing", "d/x")) print(lfs.touch("missing"))
  print(lfs.touch("file", 1e9, 2e9), lfs.attributes("file", "access"))
  print(lfs.touch("file", 5e9), lfs.attributes("file").modification)
  for _, inspect in ipairs { lfs.attributes, lfs.symlinkattributes } do
    for _, path in ipairs { "file", "d", "d/é", "/dev/null" } do
      local found, names = inspect(path, {}), {}
      for name in pairs(found) do names[#names + 1] = name end
      table.sort(names)
      print(found.mode, found.size, found.nlink, found.permissions, found.target, unpack(names))
    end
    print(inspect("missing")) print(inspect("file/x", "mode"))
    print(pcall(inspect, "file", "colour"))
  end
  local names = {}
  for name in lfs.dir("d") do names[#names + 1] = name end
  table.sort(names)
  print(unpack(names)) print(pcall(lfs.dir, "missing")) print(pcall(lfs.dir, "file"))
  local _, listing = lfs.dir("d")
  print(type(listing:next())) listing:close() print(pcall(listing.next, listing))
  print(lfs.rmdir("d")) print(lfs.rmdir("file")) print(lfs.mkdir("e"), lfs.rmdir("e"))
  local held = lfs.lock_dir("d")
  print(lfs.lock_dir("d")) held:free() held:free() lfs.lock_dir("d"):free()
  local file = io.open("file", "r+")
  print(lfs.setmode(file, "text")) print(lfs.lock(file, "w"), lfs.unlock(file))
  print(pcall(lfs.lock, file, "x"))
  file:close()
  print((pcall(lfs.lock, file, "w")))
  lfs.chdir(home)
`;

testWith(["lua5.1", "/usr/share/doc/lua-filesystem"], "lfs answers as the original", async () => {
  using ours = tempFolder({ file: "12345" });
  using theirs = tempFolder({ file: "12345" });
  const tour = (folder) => `local root = "${folder.path}" ${TOUR.replaceAll("é", "\xc3\xa9")}`;
  assert.equal(runLua(tour(ours)), await runOriginalLua(tour(theirs)));
});

Deno.test("a write lock excludes others, and unlocking shows them what was written", () => {
  using folder = tempFolder({ file: "" });
  const output = runLua(`
    require "lfs"
    local a, b = io.open("${folder.path}/file", "r+"), io.open("${folder.path}/file", "r+")
    print(lfs.lock(a, "w"), lfs.lock(b, "r"))
    a:write("news")
    print(lfs.unlock(a), lfs.lock(b, "r"), lfs.lock(a, "r"), b:read("*a"))
  `);
  assert.equal(output, "true\tnil\tResource temporarily unavailable\ntrue\ttrue\ttrue\tnews\n");
});

Deno.test("locks that a script forgets end with it", () => {
  using folder = tempFolder({ file: "" });
  const forgetful = `
    require "lfs"
    print(lfs.lock(io.open("${folder.path}/file", "r+"), "w"), type(lfs.lock_dir("${folder.path}")))
  `;
  for (let run = 0; run < 2; run++) assert.equal(runLua(forgetful), "true\tuserdata\n");
});
