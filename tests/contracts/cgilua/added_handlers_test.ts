import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";
import { siteTests } from "../../support/sites.ts";

const PAGE = "<%= 6 * 7 %>";
const SCRIPT = "cgilua.put(6 * 7)";

siteTests("addscripthandler in config.lua", {
  files: {
    "cgilua/config.lua": `cgilua.addscripthandler("baz", cgilua.doscript)
      for _, extension in ipairs { "html", ".Xml" } do
        cgilua.addscripthandler(extension, cgilua.buildprocesshandler("text", "x-made"))
      end
      cgilua.addscripthandler("where", function() cgilua.put(cgilua.script_vpath) end)
      cgilua.addscripthandler("txt", cgilua.buildplainhandler("text", "plain"))`,
    ...{ "a.baz": SCRIPT, "B.BAZ": SCRIPT, "a.baz.bak": SCRIPT, "a.xml": PAGE, "a.where": "" },
    ...{ "folder/index.html": PAGE, "a.txt": "plain" },
  },
}, {
  async "such files are processed"(site) {
    for (const path of ["/a.baz", "/B.BAZ", "/a.xml", "/folder/", "/a.baz/more"]) {
      assert.equal(await site.text(path), "42", path);
    }
    assert.equal(await site.text("/a.where/x/y"), "/x/y");
    assert.equal(await site.text("/a.txt"), "plain");
  },
  async "their copies are hidden"(site) {
    assert.match(await site.text("/a.baz.bak"), /404/);
  },
});

Deno.test("a change to config.lua, or to a file that it loads, is noticed", () => {
  using site = localSite({
    "cgilua/config.lua": `dofile(CGILUA_CONF .. "/more.lua")`,
    "cgilua/more.lua": "",
    "a.baz": SCRIPT,
  });
  assert.equal(site.get("/a.baz").body, SCRIPT);
  site.write("cgilua/more.lua", `cgilua.addscripthandler("baz", cgilua.doscript)`);
  assert.equal(site.get("/a.baz").body, "42");
});

Deno.test("source is not sent when config.lua stops before it adds the handler", () => {
  const adding = `cgilua.addscripthandler("baz", cgilua.doscript)`;
  for (
    const config of [
      `error("early") ${adding}`,
      `os.exit() ${adding}`,
      `${adding} not Lua`,
      `if cgilua.servervariable "QUERY_STRING" ~= "" then ${adding} end`,
    ]
  ) {
    using site = localSite({ "cgilua/config.lua": config, "a.baz": SCRIPT });
    assert.doesNotMatch(site.get("/a.baz").body, /cgilua\.put/, config);
  }
});

Deno.test("a handler that an open function adds counts too", () => {
  using site = localSite({
    "cgilua/config.lua":
      `cgilua.addopenfunction(function() cgilua.addscripthandler("baz", cgilua.doscript) end)`,
    "a.baz": SCRIPT,
  });
  assert.equal(site.get("/a.baz").body, "42");
});

Deno.test("a call that is commented out adds nothing", () => {
  const adding = `cgilua.addscripthandler("html", cgilua.handlelp)`;
  using site = localSite({ "cgilua/config.lua": `-- ${adding}\n--[[\n${adding}]]`, "a.html": "a" });
  assert.equal(site.get("/a.html").body, "a");
});
