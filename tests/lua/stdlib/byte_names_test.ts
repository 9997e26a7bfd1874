/** File names that are not UTF-8, beside `lua5.1`. */
import { testWith } from "../../support/system.ts";
import { assertSameAsLua } from "./differential.ts";

const SETUP = String.raw`
  lfs = require "lfs"
  home = lfs.currentdir()
  lfs.chdir(FOLDER)
  function put(name, text, mode)
    local file, problem = io.open(name, mode or "w")
    if not file then return problem end
    file:write(text)
    return file:close()
  end
  function get(name) return assert(io.open(name)):read("*a") end
  function list(folder)
    local names = {}
    for name in lfs.dir(folder) do names[name] = true end
    return names
  end
`;

const STEPS = String.raw`
  put("M\252", "return 1"), put("M\246", "return 2"), put("M\239\191\189", "return 3")
  put("M\252", "0", "a"), get("M\252"), get("M\246"), list(".")
  put("M\252", "x", "wx"), put("N\252", "x", "r+"), put("M\252/x", "")
  dofile("M\252"), loadfile("M\246")(), loadfile("N\246")
  io.lines("M\246")()
  lfs.mkdir("d\233"), lfs.mkdir("d\233")
  os.rename("M\252", "d\233/m\252.lua"), os.rename("M\252", "x")
  lfs.chdir("d\233"), lfs.currentdir(), require("m\252"), list(".")
  put("plain.lua", "return 4"), dofile("plain.lua"), lfs.chdir("..")
  lfs.link("M\246", "s\246", true), lfs.link("M\246", "h\246"), lfs.attributes("s\246", "nlink")
  lfs.symlinkattributes("s\246", "mode"), lfs.symlinkattributes("s\246", "target")
  lfs.touch("M\246", 1e9, 2e9), lfs.attributes("M\246", "modification"), lfs.attributes("N\246")
  type(lfs.lock_dir("d\233")), lfs.lock_dir("d\233")
  lfs.rmdir("d\233")
  lfs.rmdir("M\246")
  os.remove("s\246"), os.remove("M\246"), os.remove("M\246")
  list("."), lfs.chdir(home)
`.trim().split(/\n */);

testWith(
  ["lua5.1", `/usr/lib/${Deno.build.arch}-linux-gnu/lua/5.1/lfs.so`],
  "io, os, lfs, dofile and require keep a name's bytes",
  () => assertSameAsLua(STEPS, SETUP),
);
