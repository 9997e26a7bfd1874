import assert from "node:assert/strict";
import { localSite, multipart } from "../../support/gateway.ts";
import { runLua } from "../../support/lua.ts";

const ECHO = `
cheia.load "cgi"
local data = cgi.process()
cgi.put_header()
local out = type(data.out) == "table" and table.concat(data.out, "|") or data.out
print(cgi.REQUEST_METHOD, cgi.PATH_INFO or "", out, io.read("*a"))
`;

for (const firstLine of ["#!/usr/local/bin/luacheia5", "-- no launcher is named"]) {
  Deno.test(`a LuaCheia script reads every kind of request (${firstLine})`, () => {
    using site = localSite({ "echo.lua": firstLine + ECHO });
    const got = site.get("/echo.lua/more?out=a+b%2B&out=%0D%0A");
    assert.deepEqual([got.status, got.all("content-type")], [200, ["text/html"]]);
    assert.equal(got.body, "GET\t/more\ta b+|\r\n\t\n");
    assert.equal(site.post("/echo.lua", "out=1").body, "POST\t\t1\t\n");
    const upload = multipart([["out", "text"], ["out", "\xff\r\n", "file.bin"]]);
    assert.equal(site.post("/echo.lua", ...upload).body, "POST\t\ttext|\xff\r\n\t\n");
    assert.equal(site.post("/echo.lua", "{}", "application/json").body, "POST\t\tnil\t{}\n");
    assert.equal(site.post("/echo.lua", "--cut", "multipart/form-data").status, 400);
  });
}

Deno.test("put_header sets the type and redirects, and refuses a line break", () => {
  using site = localSite({ "go.lua": `cheia.load "cgi" cgi.put_header(cgi.process())` });
  assert.equal(site.get("/go.lua?content=text/plain").header("content-type"), "text/plain");
  const moved = site.get("/go.lua?redirect=http://example.test/next");
  assert.deepEqual([moved.status, moved.header("location")], [302, "http://example.test/next"]);
  const split = site.get("/go.lua?redirect=/a%0D%0AX-Extra:+1");
  assert.deepEqual([split.status, split.header("x-extra")], [500, undefined]);
});

Deno.test("the cgi module reads and writes the files that it is given", () => {
  using site = localSite({
    "form": "a=file",
    "files.lua": `cheia.load "cgi"
      local out = io.tmpfile()
      cgi.put_header({ content = "x/y" }, out)
      out:seek("set")
      cgi.put_header()
      io.write(out:read("*a"), cgi.process_urlenc_post(io.open("form")).a, cgi.process_get().q)`,
  });
  assert.equal(site.post("/files.lua?q=!", "a=body").body, "Content-type: x/y\r\n\r\nfile!");
});

Deno.test("the cgi module's codecs keep a plus sign and repeated names", () => {
  const output = runLua(String.raw`
    require "cgi"
    print(cgi.url_encode("1+1 \n"), cgi.url_encode("1+1 ", false))
    print(cgi.url_decode("a+%2B"), cgi.url_decode("a+%20", false))
    local fields = cgi.decode_qs(cgi.encode_qs { ["k&"] = { 1, "=" } }, { kept = true })
    print(fields.kept, unpack(fields["k&"]))
    io.write(cgi.strip_rr("a\r\n"), cgi.strip_nn("b\r\n"), cgi.strip_rn("c\r\n"))
  `);
  assert.equal(output, "1%2B1+%0A\t1%2B1%20\na +\ta+ \ntrue\t1\t=\na\nb\rc");
});

Deno.test("cheia.load searches LUACHEIA5_LIB in order, after the built-in modules", () => {
  using site = localSite({
    "../one/md5.lua": `error("a stub for a C library")`,
    "../one/first.lua": `first = "one" runs = (runs or 0) + 1 cheia.load "second"`,
    "../two/first.lua": `first = "two"`,
    "../two/second.lua": `second = "two" cheia.load "first"`,
    "load.lua": `
      for _, name in ipairs { "first", "first", "md5" } do cheia.load(name) end
      print(first, second, runs, type(md5.sum), cheia.module_paths[1], #cheia.module_paths)
      cheia.module_paths = { "/nonexistent" }
      print(pcall(cheia.load, "SDL"))
      print(pcall(cheia.loadmodule, "SDL"))`,
  });
  const { body } = site.get("/load.lua", {
    HOME: `${site.root}/..`,
    LUACHEIA5_LIB: `${site.root}/../one:~/two`,
  });
  assert.match(body, /^one\ttwo\t1\tfunction\t\/usr\/lib\/luacheia5\t3\n/);
  assert.match(body, /false\tmodule 'SDL' not found:[^]*no file '\/nonexistent\/SDL.lua'/);
  assert.match(body, /false\tcannot load 'SDL': LuaCheia's C modules are for Lua 5.0/);
});
