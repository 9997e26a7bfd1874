import assert from "node:assert/strict";
import { localSite, multipart } from "../../support/gateway.ts";
import { siteTests } from "../../support/sites.ts";

const templates = (files) =>
  localSite(files, (root) => ({ kinds: [{ path: root, kind: "hsminweb" }] }));

siteTests("Hammerspoon's templates", {
  args: ["--kind", "a.lp=hsminweb", "--kind", "hs=hsminweb"],
  files: {
    "a.lp": `<% write("x", 1) print(hsminweb.request.method) hsminweb.response.code = 201 %>`,
    "hs/echo.lp": `<% local r, v = hsminweb.request, hsminweb.CGIVariables
      hsminweb.log.wf("%d visitors", 3) hsminweb.response.headers["X-Seen"] = r.headers["X-Test"]
      print(r.path, r.body, r.headers["X-Remote-Addr"], v.PATH_INFO, v.HTTP_AUTHORIZATION,
        cgilua.QUERY.q, cgilua.POST.p, cgilua.servervariable "REQUEST_METHOD") %>`,
  },
}, {
  async "write, print and the response's code"(site) {
    const response = await site.fetch("/a.lp");
    assert.deepEqual([response.status, await response.text()], [201, "x1GET\n"]);
    assert.equal(response.headers.get("content-type"), "text/html");
  },
  async "the request, the response's headers and the log"(site) {
    const response = await site.fetch("/hs/echo.lp/more?q=a+b", {
      method: "POST",
      body: new URLSearchParams({ p: "1" }),
      headers: { "X-Test": "yes", "X-Remote-Addr": "10.0.0.1", Authorization: "Basic YTpi" },
    });
    assert.equal(
      await response.text(),
      "/hs/echo.lp/more\tp=1\t127.0.0.1\t/more\tnil\ta b\t1\tPOST\n",
    );
    assert.equal(response.headers.get("x-seen"), "yes");
    await site.logged(/\[warning\] 3 visitors/);
  },
});

Deno.test("included templates and scripts share new globals, which stay out of _G", () => {
  using site = templates({
    "d/a.lp": `<% cgilua.lp.include "b.inc" write(cgilua.doscript "c.lua") %>` +
      `<%= b %><%= c %><%= tostring(_G.b) %><%= tostring(_G.hsminweb) %>` +
      `<% cgilua.lp.include("e.inc", { cgilua = cgilua, b = "own" }) %>` +
      `<% cgilua.lp.compile("$" .. "|b|" .. "$", "=x")() write(select(2, cgilua.doif "none")) %>`,
    "d/b.inc": `\ufeff<% b = "B" %>in `,
    "d/c.lua": `c = b .. "C"`,
    "d/e.inc": "<?lua= b ?>",
  });
  const { body, log } = site.get("/d/a.lp");
  assert.equal(log, "");
  assert.equal(body, "in trueBBCnilnilownBnone: No such file or directory");
});

Deno.test("the response is a table that a template can read and replace", () => {
  using site = templates({
    "a.lp": `old<% local r = hsminweb.response
      r.body = r.body:upper() .. r.code .. r.headers["Content-Type"]
      cgilua.contentheader("text", "plain") cgilua.header("X-A", 1) cgilua.header("X-A", 2) %>!`,
    "exit.lp": `a<% hsminweb.response.code = 404 os.exit() %>b`,
    "code.lp": `<% hsminweb.response.code = "soon" %>`,
    "split.lp": `<% cgilua.header("X-A", cgilua.QUERY.a) %>`,
    "error.lp": `secret\n<% error "broken" %>`,
  });
  const response = site.get("/a.lp");
  assert.equal(response.body, "OLD200text/html!");
  assert.deepEqual([response.all("content-type"), response.all("x-a")], [["text/plain"], ["2"]]);
  const exited = site.get("/exit.lp");
  assert.deepEqual([exited.status, exited.body], [404, "a"]);
  assert.match(site.get("/code.lp").log, /invalid status/);
  assert.equal(site.get("/split.lp?a=1%0D%0AX-B:+2").status, 500);
  const failed = site.get("/error.lp");
  assert.deepEqual([failed.status, failed.body.includes("secret")], [500, false]);
  assert.match(failed.log, /error\.lp:2: broken/);
});

Deno.test("redirect is a 307, and links start from the template's folder", () => {
  using site = templates({ "d/a.lp": `<% cgilua.redirect(cgilua.QUERY.to, { n = "a b" }) %>` });
  const moved = (to) => {
    const response = site.get(`/d/a.lp?to=${to}`);
    return `${response.status} ${response.header("location")}`;
  };
  assert.equal(moved("b.lp"), "307 http://example.test/d/b.lp?n=a+b");
  assert.equal(moved("/b.lp"), "307 http://example.test/b.lp?n=a+b");
  assert.equal(moved("https://other.test/"), "307 https://other.test/?n=a+b");
});

Deno.test("a posted body is a form, JSON or text, and anything else is refused", () => {
  using site = templates({
    "json.lp": `<% local p = cgilua.POST print(p.a, p.b and p.b[2], p.c, p[1]) %>`,
    "upload.lp": `<% local f = cgilua.POST.f
      print(f.filename, f.filesize, f.file:read "*a", io.open(f.localFilename):read "*a")
      cgilua.header("X-File", f.localFilename) %>`,
  });
  const post = (body, type) => site.post("/json.lp", body, type);
  assert.equal(post(`{"a":"x","b":[1,"y"],"c":null}`, "application/json").body, "x\ty\tnil\tnil\n");
  assert.equal(post("<a/>", "text/xml").body, "nil\tnil\tnil\t<a/>\n");
  assert.equal(post("{", "application/json").status, 400);
  assert.equal(post("x", "image/png").status, 415);
  const uploaded = site.post("/upload.lp", ...multipart([["f", "\xff\r\n", "a.bin"]]));
  assert.equal(uploaded.body, "a.bin\t3\t\xff\r\n\t\xff\r\n\n");
  assert.throws(() => Deno.statSync(uploaded.header("x-file")), Deno.errors.NotFound);
});

Deno.test("the log has levels, each request has its own id, and io.write is not the page", () => {
  using site = templates({
    "a.lp": `<% local log = hsminweb.log
      log.e("one", 1) log.i "hidden" log.level = "debug" log.df("%s", "two") log.v "hidden"
      cgilua.errorlog "three" io.write "four\\n" write(log.getLogLevel(), " ", hsminweb.id) %>`,
    "inner.lp": `<% print(hsminweb.request.headers._.SSL, hsminweb.request.headers._.server) %>`,
  });
  const { body, log } = site.get("/a.lp");
  assert.match(log, /\[error\] one 1\n.*\[debug\] two\n.*\[error\] three\n.*four\n$/);
  assert.doesNotMatch(log, /hidden/);
  assert.match(body, /^4 [\w-]+$/);
  assert.notEqual(site.get("/a.lp").body, body);
  assert.match(site.get("/inner.lp").log, /headers\._\.server is not supported/);
});

Deno.test("a .lua file beside the templates is not printed as one", () => {
  using site = templates({ "lib.lua": `local password = "secret"` });
  assert.doesNotMatch(site.get("/lib.lua").body, /secret/);
});
