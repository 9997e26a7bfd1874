/** The same scripts under Debian's CGILua and under ours. */
import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { temporaryFolder } from "../../../src/contracts/cgilua/functions/temporary_files.ts";
import { fromBytes, toBytes } from "../../../src/lua/mod.ts";
import { localSite, multipart } from "../../support/gateway.ts";
import { testWith } from "../../support/system.ts";

const EXAMPLES = "/usr/share/doc/lua-cgi/examples";
const NEEDS = ["lua5.1", "/usr/share/lua/5.1/cgilua.lua", "/usr/share/lua/5.1/wsapi/sapi.lua"];

/** Debian's CGILua passes environments in Lua 5.2's way, which its Lua 5.1 ignores. */
const LAUNCHER = `
  local loadfile51 = loadfile
  local function within(env, chunk, message) return chunk and setfenv(chunk, env or _G), message end
  function load(text, name, _, env) return within(env, loadstring(text, name)) end
  function loadfile(name, _, env) return within(env, loadfile51(name)) end
  require("wsapi.cgi").run(function(env)
    require("wsapi.common").normalize_paths(env, nil, "cgilua.cgi")
    return require("wsapi.sapi").run(env)
  end)`;

const COMPARED = ["content-type", "location", "x-test"];

async function askOriginal(variables, body) {
  const child = new Deno.Command("lua5.1", {
    args: ["-e", LAUNCHER],
    clearEnv: true,
    // Its default is /tmp, where ours follows TMPDIR too.
    env: { PATH: Deno.env.get("PATH"), TMP: temporaryFolder(), ...variables },
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  await ReadableStream.from([toBytes(body)]).pipeTo(child.stdin);
  const [, head, text] = /^(.*?)\r\n\r\n(.*)$/s.exec(fromBytes((await child.output()).stdout));
  const all = (name) => [...head.matchAll(new RegExp(`^${name}: (.*)`, "gim"))].map(([, v]) => v);
  return { status: parseInt(all("status")[0]), all, body: text };
}

async function compare(site, name, { query = "", pathInfo = "/x/y", form = ["", ""] } = {}) {
  const [body, type] = form;
  const variables = {
    DOCUMENT_ROOT: site.root,
    SCRIPT_FILENAME: `${site.root}/${name}`,
    SCRIPT_NAME: `/${name}`,
    PATH_INFO: pathInfo,
    QUERY_STRING: query,
    SERVER_NAME: "example.test",
    SERVER_PORT: "8080",
    REQUEST_METHOD: body === "" ? "GET" : "POST",
    CONTENT_LENGTH: String(body.length),
    CONTENT_TYPE: type,
  };
  const summary = ({ status, all, body }) => ({ status, headers: COMPARED.map(all), body });
  const expected = summary(await askOriginal(variables, body));
  assert.doesNotMatch(expected.body, /CGILua Error/);
  assert.deepEqual(summary(site.handle("cgi", variables, body)), expected, name);
}

const SCRIPTS = {
  "output.lua": `cgilua.put("a", 1, 2.5, { "b", { "c", false } }, false, true, nil, "z")
    print(1, nil, true) print() write("w") cgilua.print("x", 1e100)`,
  "headers.lua": `cgilua.put("x") cgilua.header("X-Test", "1") cgilua.header("X-Test", 2)
    cgilua.contentheader("text", "plain")`,
  "relative.lua": `cgilua.redirect("next.lp", { a = "b c" }) cgilua.put("on")`,
  "rooted.lua": `cgilua.redirect("/next.lp")`,
  "absolute.lua": `cgilua.redirect("https://a.test/", { a = { 1, 2 } })`,
  "variables.lua": `for _, name in ipairs { "script_path", "script_pdir", "script_file", "urlpath",
      "script_vpath", "script_vdir", "tmp_path", "_VERSION" } do print(cgilua[name]) end
    print(cgilua.servervariable "NONE", lfs.currentdir(), CGILUA_CONF, CGILUA_APPS, CGILUA_TMP)`,
  "links.lua":
    `print(cgilua.mkurlpath("a"), cgilua.mkurlpath("/a", {}), cgilua.mkabsoluteurl("a", "ftp"))
    for _, path in ipairs { "", "/", "a", "/a", "/a/b.c", "a/b/", "c:d", "/a\\\\b", "/a:b/c" } do
      print(cgilua.splitonlast(path)) print(cgilua.splitonfirst(path))
    end`,
  "urlcode.lua": `local urlcode, all, fields = require "cgilua.urlcode", "", {}
    for byte = 0, 255 do all = all .. string.char(byte) end
    print(urlcode.escape(all), urlcode.unescape("a+%41%0d%0A%zz%4%"), urlcode.encodetable {})
    urlcode.parsequery("a=1&a=2&a=3&b=&c+d=%26", fields) urlcode.insertfield(fields, "b", "x")
    print(table.concat(fields.a), table.concat(fields.b, "|"), fields["c d"])`,
  "running.lua": `print(cgilua.doscript "two.txt") print(cgilua.doif "none") print(cgilua.doif())
    print(cgilua.pcall(function() end)) print(cgilua.pcall(function() return 1, 2 end))
    cgilua.addclosefunction(function() write "first" end)
    cgilua.addclosefunction(function() write "second" end)
    cgilua.handle "tags.lp"`,
  "tags.lp":
    `#!cgilua.cgi\n<?xml a?><?lua x = 1 ?>\r\n<%= x, 2 %><?= "'\\\\" ?>$|x|$<!--$$ write(3) $$-->
    <% for i = 1, 2 do %>\t<%= i %>\n<% end %><? require("cgilua.lp").include("two.txt", { cgilua = cgilua }) ?>`,
};

testWith(NEEDS, "scripts and pages answer as under CGILua", async () => {
  using site = localSite({ ...SCRIPTS, "two.txt": "return 1, 2" });
  for (const name of Object.keys(SCRIPTS)) await compare(site, name);
  for (const name of ["variables.lua", "relative.lua"]) await compare(site, name, { pathInfo: "" });
});

testWith(NEEDS, "forms are read as under CGILua", async () => {
  using site = localSite({
    "form.lua": `local post, query = cgilua.POST, cgilua.QUERY
      print(query.q, post[1], post.t, post.n and table.concat(post.n))
      for _, f in ipairs { post.f, post.f and post.f[1] } do
        print(f.filename, f.filesize, f["content-type"], f["content-disposition"], f.file:read "*a")
      end`,
  });
  for (
    const form of [
      ["t=a%0D%0Ab+%E9&n=1&n=2", "application/x-www-form-urlencoded"],
      ["<a/>", "text/xml"],
      multipart([["t", "a\r\nb"], ["n", "1"], ["n", "2"], ["f", "\0\xff\r\n", "d/a.bin"]]),
      multipart([["f", "", ""], ["f", "2", "b"]]),
    ]
  ) await compare(site, "form.lua", { query: "q=%C3%A9", form });
});

testWith([...NEEDS, `${EXAMPLES}/test.lp.gz`], "CGILua's own example pages", async () => {
  using site = localSite({
    // Debian's version does not attach its libraries, and the clock and folders are not the subject.
    "cgilua/config.lua":
      `cgilua.cookies = require "cgilua.cookies" function os.date() return "now" end
      lfs.dir = function() return function() end end`,
    "index.lp": Deno.readFileSync(`${EXAMPLES}/index.lp`),
    "test.lp": gunzipSync(Deno.readFileSync(`${EXAMPLES}/test.lp.gz`)),
  });
  await compare(site, "index.lp");
  await compare(site, "test.lp");
});
