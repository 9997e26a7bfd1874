/** What a sandboxed site can and cannot do, under each launcher. */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { waitFor } from "../../support/servers.ts";
import { siteTests } from "../../support/sites.ts";

/** Runs the Lua that is posted to it, and answers with the results. */
const EVALUATOR = `#!/usr/bin/env lua
io.write("Content-Type: text/plain\\n\\n")
local function show(...)
  local texts = {}
  for i = 1, select("#", ...) do texts[i] = tostring((select(i, ...))) end
  io.write(table.concat(texts, " "))
end
show(assert(loadstring(io.read("*a")))())`;

function lua(site, body) {
  return site.text("/evaluate.cgi", { method: "POST", body });
}

/** Makes the folders beside the root that the tests allow or refuse. */
function prepare(root) {
  const folder = dirname(root);
  for (const name of ["private", "readable", "writable"]) {
    Deno.mkdirSync(`${folder}/${name}`);
    Deno.writeTextFileSync(`${folder}/${name}/file`, name);
  }
  Deno.symlinkSync("../private", `${root}/link`);
  return folder;
}

siteTests("a site in the sandbox", {
  files: { "evaluate.cgi": EVALUATOR, "moongate.lua": "return { timeout = 40 }" },
  args(root) {
    const folder = prepare(root);
    return [
      ...["--sandbox", "--error-log", `${folder}/errors.log`, "--allow-run", "cat"],
      ...["--allow-read", `${folder}/readable`, "--allow-write", `${folder}/writable`],
    ];
  },
}, {
  async "uses its root, its temporary folder and what is allowed"(site) {
    const answer = await lua(
      site,
      `for _, name in ipairs { "new", os.tmpname(), "../writable/new" } do
        assert(assert(io.open(name, "w")):close())
        assert(os.remove(name))
      end
      require("shelve").open("counts").visits = 1
      return require("shelve").open("counts").visits, io.open("../readable/file"):read()`,
    );
    assert.equal(answer, "1 readable");
  },

  async "is refused other files, and the log names the flag"(site) {
    const secret = `${site.folder}/private/file`;
    const answer = await lua(
      site,
      `return select(3, io.open("${secret}")), select(3, io.open("../private/file")),
        select(3, io.open("link/file")), select(3, io.open("../readable/file", "w")),
        select(3, os.remove("link/file")), (os.rename("link/file", "mine")),
        (pcall(require("lfs").dir, "link")), (loadfile("link/file"))`,
    );
    assert.equal(answer, "13 13 13 13 13 nil false nil");
    assert.equal(Deno.readTextFileSync(secret), "private");
    const log = Deno.readTextFileSync(`${site.folder}/errors.log`);
    assert.ok(log.includes(`refused to read ${secret}: allow it with --allow-read ${secret}`), log);
    assert.ok(log.includes(`--allow-write ${site.folder}/readable\n`), log);
  },

  async "cannot get out through SQL, a shelf or a command"(site) {
    const answer = await lua(
      site,
      `local sqlite = require("luasql.sqlite3").sqlite3()
      local own = assert(sqlite:connect("own.db"))
      assert(own:execute("create table t (x)"))
      return sqlite:connect("link/a.db"), own:execute("attach 'link/b.db' as b"),
        own:execute("vacuum into 'link/c.db'"),
        (pcall(function() require("shelve").open("link/d").x = 1 end)),
        io.popen("cat ../readable/file link/file; echo > link/e; ls"):read("*a")`,
    );
    assert.equal(answer, "nil nil nil false readable");
    assert.deepEqual([...Deno.readDirSync(`${site.folder}/private`)].map((e) => e.name), ["file"]);
  },

  async "starts only the programs that are allowed"(site) {
    assert.equal(await lua(site, `return os.execute("touch made") / 256`), "126");
    assert.ok(!existsSync(`${site.root}/made`));
    assert.match(Deno.readTextFileSync(`${site.folder}/errors.log`), /--allow-run \S*\/touch\n/);
  },

  async "makes no link for a web server to follow"(site) {
    const links = `local link = require("lfs").link
      return link("../private/file", "a.css", true), (link("../readable/file", "b.css"))`;
    assert.equal(await lua(site, links), "nil nil");
  },

  async "gains nothing by rewriting moongate.lua"(site) {
    const attempt = `io.open("${site.folder}/private/escaped", "w") return { sandbox = false }`;
    await lua(site, `io.open("moongate.lua", "w"):write([[${attempt}]]):close()`);
    await site.restart();
    assert.equal(await lua(site, `return select(3, io.open("link/file"))`), "13");
    assert.ok(!existsSync(`${site.folder}/private/escaped`));

    const widening = `return { allow_net = "*" }`;
    await lua(site, `io.open("moongate.lua", "w"):write([[${widening}]]):close()`);
    site.server?.signal("SIGHUP");
    if (site.launcher === "cgi") assert.match(await lua(site, ""), /settings are wrong/);
    const log = () => site.log() + Deno.readTextFileSync(`${site.folder}/errors.log`);
    await waitFor(log, () => /moongate.lua sets --allow-\w+, but the site can rewrite/.test(log()));
    if (site.launcher === "cgi") return;
    assert.equal(await lua(site, `return select(3, io.open("link/file"))`), "13");
  },
});

siteTests("commands", { files: { "evaluate.cgi": EVALUATOR } }, {
  async "of a raw CGI script see the request's variables, but not a Proxy header"(site) {
    const response = await site.fetch("/evaluate.cgi?a=1", {
      method: "POST",
      headers: { "X-Name": "M\xfc'$(x)\\n%s", "Proxy": "127.0.0.1:1" },
      body: `local pipe = io.popen 'printf %s "$QUERY_STRING,$HTTP_PROXY,$HTTP_X_NAME"'
        return pipe:read("*a") == "a=1,,M\\252'$(x)\\\\n%s", os.execute 'test $REQUEST_METHOD = POST'`,
    });
    assert.equal(await response.text(), "true 0");
  },

  async "keep bytes that are not UTF-8"(site) {
    const script = `io.open("M\\252", "w"):write("one"):close()
      assert(os.execute("cp 'M\\252' M\\246\\n") == 0)
      return io.open("M\\246"):read(), io.popen("cat M\\246"):read()`;
    assert.equal(await lua(site, script), "one one");
  },
});
