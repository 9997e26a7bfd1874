/** Debian's rocks, beside the C interpreters. */
import assert from "node:assert/strict";
import { tempFolder, testWith } from "../../support/system.ts";
import { assertAsInC, releaseOf, runWithRocks, VERSIONS } from "./support.ts";

const OLD = ["mixed", "5.1"];
const NOT_5_4 = [...OLD, "5.3"];

const fileOf = (library, version) =>
  `/usr/lib/${Deno.build.arch}-linux-gnu/lua/${releaseOf(version)}/${library}.so`;

/** `source` has `file`, the library's path, and `folder`, which is empty. */
function testRock(library, source, versions = VERSIONS) {
  for (const version of versions) {
    const file = fileOf(library, version);
    testWith(
      [`lua${releaseOf(version)}`, file],
      `${library} works as in C [${version}]`,
      async () => {
        using folder = tempFolder();
        await assertAsInC(`local file, folder = "${file}", "${folder.path}" ${source}`, version);
      },
    );
  }
}

testRock(
  "lxp",
  `local callbacks = { StartElement = function(p, name, a) print(name, a.id, a[1], p:pos()) end,
    CharacterData = false }
  local parser = require("lxp").new(callbacks)
  parser:parse('<a id="1">skipped')
  callbacks.CharacterData = function(p, text) print(text, p == parser) end
  print(parser:getcallbacks() == callbacks, parser:parse("<b/>kept</c>"))
  print(require("lxp.totable").parse("<a><b>x</b></a>")[1][1], require("lxp.lom").parse("<a/>").tag)
  print(pcall(function() require("lxp").new({ Unknown = print }) end))`,
);

testRock(
  "zlib",
  `local zlib = require "zlib"
  local packed, isDone, read, written = zlib.deflate(9)(("moon"):rep(100000), "finish")
  print(#packed, isDone, read, written, #zlib.inflate()(packed), zlib.crc32()("abc"), zlib.version())`,
  NOT_5_4,
);

testRock(
  "yaml",
  `local lyaml = require "lyaml"
  local data = lyaml.load("a: &x [1, 2.5, {b: ~}]\\nc: *x")
  print(data.a == data.c, data.a[2], data.a[3].b == lyaml.null, lyaml.dump({ { 1, "two", { true } } }))
  print(pcall(lyaml.load, "a: ["))`,
);

testRock(
  "rex_pcre2",
  `local rex = require "rex_pcre2"
  print(rex.gsub("a1b22", "\\\\d+", function(digits) return #digits end), rex.gsub("ab", ".", { a = "x" }))
  for word in rex.gmatch("one two", "\\\\w+") do print(word) end
  print(select(3, rex.new("(?<n>b)"):tfind("abc")).n, rex.match("ab", "a(*COMMIT)b"))
  print(select(2, rex.new("a+"):dfa_exec("aaa"))[1])`,
);

testRock(
  "_openssl",
  `local digest, pkey = require "openssl.digest", require "openssl.pkey"
  local key = pkey.new { type = "EC", curve = "prime256v1" }
  local signature = key:sign(digest.new("sha256"):update("text"))
  for _, text in ipairs { "text", "other" } do print(key:verify(signature, digest.new("sha256"):update(text))) end
  digest.interpose("size", function(self) return #self:final() end)
  print(digest.new("sha512"):size(), require("openssl.bignum").new(2) ^ 100)`,
);

testRock(
  "dbd/sqlite3",
  `local DBI = require "DBI"
  local db = assert(DBI.Connect("SQLite3", ":memory:"))
  print(DBI.Do(db, "create table t (a, b)"), DBI.Do(db, "insert into t values (?, ?)", 1.5, "x"))
  local query = db:prepare("select * from t") query:execute()
  for row in query:rows(true) do print(row.a, row.b) end
  print(db:prepare("nonsense"))`,
);

testRock(
  "iconv",
  `print(require("iconv").new("utf-16le", "utf-8"):iconv("\\195\\169"):byte(1, -1))`,
  OLD,
);

testRock(
  "des56",
  `local des = require "des56" print(des.decrypt(des.crypt("secret", "12345678"), "12345678"))`,
  OLD,
);

testRock(
  "posix",
  `local syslog, resource = require "posix.syslog", require "posix.sys.resource"
  print(syslog.LOG_INFO, type(syslog.openlog), resource.getrlimit(resource.RLIMIT_CORE).rlim_max)
  print(require("posix.ctype").isprint("a"))
  local posix = require "posix"
  posix.openlog("test", "p", posix.LOG_LOCAL0) posix.setlogmask(posix.LOG_ERR, posix.LOG_CRIT)
  posix.syslog(posix.LOG_DEBUG, "masked, and so never sent")
  print(posix.LOG_LOCAL0, syslog.setlogmask(255), posix.closelog())`,
  NOT_5_4,
);

testRock(
  "socket/unix",
  `local unix, path = require "socket.unix", folder .. "/socket"
  local server, client = unix(), unix()
  assert(server:bind(path)) assert(server:listen()) assert(client:connect(path))
  client:send("hello\\n") print(server:accept():receive()) os.remove(path)`,
);

testRock(
  "luv",
  `local uv, ticks = require "luv", 0
  local timer = uv.new_timer()
  timer:start(1, 1, function() ticks = ticks + 1 if ticks == 3 then timer:close() end end)
  uv.run() print(ticks, uv.fs_stat(folder).type, uv.version_string())`,
);

testRock(
  "curl",
  `local curl, pieces = require "curl", {}
  local out = io.open(folder .. "/page", "w") out:write("from a file") out:close()
  local easy = curl.easy_init()
  easy:setopt(curl.OPT_URL, "file://" .. folder .. "/page")
  easy:setopt(curl.OPT_WRITEFUNCTION, function(text, size) pieces[#pieces + 1] = text return size end)
  print(easy:perform(), table.concat(pieces))`,
  OLD,
);

// These two are always built in, so only `loadlib` reaches them.
testRock(
  "lpeg",
  `local m = assert(package.loadlib(file, "luaopen_lpeg"))("real_lpeg")
  local list = m.P { m.Ct("(" * (m.R("09") ^ 1 / tonumber + m.V(1) + " ") ^ 0 * ")") }
  local tree = list:match("(1 (2 3) 4)")
  print(#tree, tree[2][2], m.type(list), m.Cmt(1, function(_, at) return at, at end):match("x"))`,
);

testRock(
  "cjson",
  `local json = assert(package.loadlib(file, "luaopen_cjson"))()
  local data = json.decode('{"list":[1,null,{"a":"b"}]}')
  data.list[4] = true
  print(data.list[2] == json.null, json.encode(data), pcall(json.encode, print))`,
  NOT_5_4,
);

const LXP = fileOf("lxp", "5.1");
const WHOSE = `local lom = require "lxp.lom"
  print(debug.getinfo(lom.parse).what, require "lxp" == lxp, lxp.lom == lom)`;

testWith(
  [LXP],
  "an installed rock beats a port, and sets its global, unless settings say not",
  () => {
    assert.equal(runWithRocks(WHOSE, "mixed"), "Lua\ttrue\ttrue\n");
    assert.equal(runWithRocks(WHOSE, "mixed", { builtin: ["lxp"] }), "C\ttrue\ttrue\n");
    assert.equal(runWithRocks(WHOSE, "mixed", { cRocks: false }), "C\ttrue\ttrue\n");
    assert.equal(runWithRocks(`package.cpath = "" ${WHOSE}`, "mixed"), "C\ttrue\ttrue\n");
  },
);

testWith([LXP], "a rock that cannot load leaves the whole family to the port", () => {
  using folder = tempFolder({ "lxp.so": "damaged" });
  const source = `package.cpath = "${folder.path}/?.so" ${WHOSE}`;
  assert.equal(runWithRocks(source, "mixed"), "C\ttrue\ttrue\n");
});

testWith(["/usr/share/lua/5.1/DBI.lua"], "DBI connects though only its Lua half can load", () => {
  const source = `print(require("DBI").Connect("SQLite3", ":memory:"):ping())`;
  assert.equal(runWithRocks(source, "mixed", { cRocks: false }), "true\n");
});

testWith([fileOf("posix", "5.1")], "modules that are tied to a request stay built in", () => {
  const source =
    `for name in ("lfs lpeg cjson socket.core luasql.sqlite3 posix posix.unistd"):gmatch("%S+") do
    io.write(tostring(select(2, package.searchers[3](name)) or package.searchers[2](name)), " ")
  end`;
  assert.equal(runWithRocks(source, "5.4"), ":builtin: ".repeat(7));
  assert.match(runWithRocks(`print(require("posix").version)`, "mixed"), /for Moongate/);
});

testWith(
  ["posix", "luv", "_cqueues"].map((name) => fileOf(name, "5.1")),
  "forks, threads and coroutine schedulers are refused by name",
  () => {
    const source = `print(pcall(package.loadlib("${
      fileOf("posix", "5.1")
    }", "luaopen_posix_unistd")().fork))
      print(pcall(require("luv").new_thread, print))
      print(pcall(require, "cqueues"))`;
    const output = runWithRocks(source, "mixed");
    for (const name of ["posix.fork", "luv.new_thread", "cqueues"]) {
      assert.ok(output.includes(`${name} is not supported in Moongate`), output);
    }
  },
);
