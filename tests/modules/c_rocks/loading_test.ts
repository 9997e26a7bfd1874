/** Finding and opening C modules, with the messages of the C interpreters. */
import { tempFolder } from "../../support/system.ts";
import { assertAsInC, probeFolder, testEachVersion } from "./support.ts";

testEachVersion("require and loadlib find what C finds", async (version) => {
  const probe = Deno.readFileSync(`${probeFolder(version)}/probe.so`);
  using folder = tempFolder({
    "probe.so": probe,
    "v2-probe.so": probe,
    "probe-v3.so": probe,
    "misnamed.so": probe,
    "damaged.so": "",
  });
  const source = `package.path, package.cpath = "/none/?.lua", "${folder.path}/?.so"
    local function try(name)
      local ok, module = pcall(require, name)
      if type(module) == "string" then module = module:gsub("\\n\\tno built%-in[^\\n]*", "") end
      print(name, ok, type(module) == "table" and module.version() or module)
    end
    for name in ("probe.part probe.absent v2-probe probe-v3 misnamed damaged none"):gmatch("%S+") do
      try(name)
    end
    print(package.loadlib("${folder.path}/probe.so", "luaopen_probe_part")("given"))
    print(package.loadlib("${folder.path}/probe.so", "absent"))
    print(package.loadlib("${folder.path}/none.so", "luaopen_none"))
    if _VERSION ~= "Lua 5.1" then print(package.loadlib("libm.so.6", "*")) end`;
  await assertAsInC(source, version);
});
