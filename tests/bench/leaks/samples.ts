/**
 * Everyday use of each built-in library, by the name of its folder in `src/modules`. A sample gets
 * `n`, which differs in each request, `folder`, and the `connect` of each server.
 */

const sql = (connect) =>
  `local con = assert(${connect})
   local cursor = assert(con:execute("select " .. n .. ", 'text'"))
   assert(cursor:fetch()) cursor:close() assert(con:close())`;

export const SAMPLES = {
  "nothing": "",
  "bcrypt": `assert(require("bcrypt").verify("x", require("bcrypt").digest("x", 4)))`,
  "c_rocks": `package.cpath = "/usr/lib/${Deno.build.arch}-linux-gnu/lua/5.1/?.so"
    local parser = require("lxp").new { StartElement = function(_, name, attributes) end }
    assert(parser:parse("<a n='" .. n .. "'/>")) assert(parser:parse()) parser:close()`,
  "cjson": `local cjson = require "cjson" cjson.decode(cjson.encode { ["k" .. n] = { n, "x" } })`,
  "cmark": `local text = "# Title " .. n require("cmark").markdown_to_html(text, #text, 0)`,
  "cosmo": `require("cosmo").fill(n .. " $a $b[[$c]]", { a = n, b = { { c = 1 } } })`,
  "coxpcall": `assert(require("coxpcall").pcall(tostring, n))`,
  "crypto": `require("crypto").digest("sha256", n) require("crypto").hmac.digest("sha1", n, "k")`,
  "DBI": `local db = assert(require("DBI").Connect("SQLite3", folder .. "/dbi.db"))
    local query = assert(db:prepare("select " .. n)) query:execute() query:fetch() db:close()`,
  "iconv": `assert(require("iconv").new("utf-16", "utf-8"):iconv("text " .. n))`,
  "json": `local json = require "json" json.decode(json.encode { ["k" .. n] = { n, "x" } })`,
  "lfs": `local lfs = require "lfs" for name in lfs.dir(folder) do end lfs.dir(folder)
    assert(lfs.attributes(folder)) assert(lfs.lock(io.open(folder .. "/locked", "w"), "w"))`,
  "logging": `require("logging.file")(folder .. "/log"):info("request %d", n)`,
  "lpeg":
    `local lpeg = require "lpeg" assert(lpeg.Ct((lpeg.C(tostring(n)) + 1) ^ 0):match("a" .. n))`,
  "lsqlite3": `local db = require("lsqlite3").open_memory()
    db:create_function("twice", 1, function(context, x) context:result(2 * x) end)
    for _ in db:rows("select twice(" .. n .. ")") do end db:close()`,
  "ltn12": `local ltn12 = require "ltn12"
    assert(ltn12.pump.all(ltn12.source.string("text " .. n), (ltn12.sink.table())))`,
  "luarocks": `require "luarocks.loader"`,
  "luasql": sql(`require("luasql.sqlite3").sqlite3():connect(folder .. "/app.db")`),
  "luasql, never closed":
    `require("luasql.sqlite3").sqlite3():connect(folder .. "/app.db"):execute("select " .. n)`,
  "luasql, PostgreSQL": sql("connect.postgres()"),
  "luasql, MySQL": sql("connect.mysql()"),
  "luasql, ODBC": sql(`require("luasql.odbc").odbc():connect("Driver=SQLite3;Database=:memory:")`),
  "lxp": `assert(require("lxp.lom").parse("<a n='" .. n .. "'><b" .. n .. "/>text</a>"))`,
  "lyaml": `local lyaml = require "lyaml" lyaml.load(lyaml.dump { { ["k" .. n] = { n, "x" } } })`,
  "markdown": `require("markdown")("# Title " .. n .. "\\n\\n* [link](/a) *b*")`,
  "md5": `require("md5").sumhexa("text " .. n)`,
  "mime": `local mime = require "mime" mime.unb64(mime.b64("text " .. n)) mime.qp("\\200" .. n)`,
  "moongate": `require("moongate.web").escape("<" .. n)`,
  "openssl":
    `require("openssl.hmac").new("k", "sha256"):final("" .. n) require("openssl.digest").new("sha1")
    local key = require("openssl.rand").bytes(16)
    require("openssl.cipher").new("aes-128-cbc"):encrypt(key, key):final("text")`,
  "posix": `local posix = require "posix" assert(posix.stat(folder)) posix.glob(folder .. "/*")
    posix.getpasswd(0) posix.fnmatch("*" .. n, "a") posix.strftime("%c", posix.localtime(n))`,
  "re": `assert(require("re").match("a" .. n, "{[a-z]+} '" .. n .. "'"))`,
  "rex_pcre": `local rex = require "rex_pcre" assert(rex.new("(a)" .. n):match("a" .. n))
    rex.gsub("abc", "b|" .. n, "x")`,
  "rings": `assert(require("rings").new():dostring("return " .. n))`,
  "shelve":
    `local db = assert(require("shelve").open(folder .. "/shelf")) db.n = { n, db.n ~= nil }`,
  "socket":
    `assert(require("socket.http").request("http://127.0.0.1:" .. connect.http .. "/?" .. n))
    assert(require("socket").udp():setpeername("127.0.0.1", connect.http))`,
  "ssl": `assert(require("ssl.https").request {
    url = "https://127.0.0.1:" .. connect.https .. "/", cafile = connect.authority })`,
  "typescript": `assert(require("tools").echo({ ["k" .. n] = { n } })["k" .. n][1] == n)`,
  "uuid": `require("uuid").new()`,
  "zlib": `local zlib = require "zlib" zlib.inflate()(zlib.deflate()("text " .. n, "finish"))`,
};
