/** What programs written for the original servers lean on, though no manual promises it. */
import assert from "node:assert/strict";
import { encodeUtf8 } from "../../src/lua/mod.ts";
import { localSite } from "../support/gateway.ts";
import { siteTests } from "../support/sites.ts";

const BOM = "\ufeff";
const RAW = "#!/usr/bin/lua\n";

Deno.test("a redirection stands when the script fails after it", () => {
  const redirecting = {
    "page.lp": `<% cgilua.redirect("/in.lp") %><%= nobody.name %>`,
    "script.lua": `cgilua.redirect("/in.lp") return nobody.name`,
    "header.lua": `cgilua.header("Location", "/in.lp") return nobody.name`,
    "sapi.lua": `SAPI.Response.redirect("/in.lp") return nobody.name`,
    "nested.lp": `<% cgilua.lp.include "page.lp" %>`,
    "own_page.lua":
      `cgilua.seterroroutput(cgilua.put) cgilua.redirect("/in.lp") return nobody.name`,
    "closing.lua":
      `cgilua.redirect "/in.lp" cgilua.addclosefunction(function() x = nobody.name end)`,
    "cheia.lua": `require("cgi").put_header { redirect = "/in.lp" } return nobody.name`,
    "raw.cgi": `${RAW}io.write("Location: /in.lp\\n\\n") return nobody.name`,
  };
  using site = localSite(redirecting);
  for (const name of Object.keys(redirecting)) {
    const { status, header, log } = site.get(`/${name}`);
    assert.equal(status, 302, name);
    assert.match(header("location"), /\/in\.lp$/);
    assert.match(log, /attempt to index global 'nobody'/);
  }
});

Deno.test("the redirection keeps its cookies and the session", () => {
  using site = localSite({
    "in.lua": `cgilua.enablesession() cgilua.session.data.user = "ann"
      cgilua.redirect("/who.lua") error("late")`,
    "who.lua": `cgilua.enablesession() cgilua.put(cgilua.session.data.user)`,
  });
  const [cookie] = site.get("/in.lua").header("set-cookie").split(";");
  assert.equal(site.get("/who.lua", { HTTP_COOKIE: cookie }).body, "ann");
});

Deno.test("other failures are still a 500", () => {
  const failing = {
    "before.lp": `<%= nobody.name %><% cgilua.redirect("/in.lp") %>`,
    "created.lua": `cgilua.setstatus(201) cgilua.header("Location", "/new") error("late")`,
    "unsaved.lua": `cgilua.enablesession() cgilua.session.data[{}] = 1 cgilua.redirect("/in.lp")`,
    "unfinished.cgi": `${RAW}io.write("Location: /in.lp\\n") error("late")`,
    "handler.lua": `function handle(r) r.status, r.headers_out.Location = 302, "/" error("x") end`,
  };
  using site = localSite(failing);
  for (const name of Object.keys(failing)) assert.equal(site.get(`/${name}`).status, 500, name);
});

Deno.test("a line break in a header is refused, and the message gives the remedy", () => {
  using site = localSite({
    "type.lua": `cgilua.contentheader("text", "csv\\nX-Extra: 1")`,
    "sapi.lua": `SAPI.Response.contenttype("text/csv\\r\\nX-Extra: 1")`,
    "header.lua": `cgilua.header("X-A", "1\\nX-Extra: 1")`,
    "redirect.lua": `cgilua.redirect("http://a.test/\\nX-Extra: 1")`,
    "app.ws": `return function() return 200, { ["X-A"] = "1\\nX-Extra: 1" }, function() end end`,
  });
  for (const name of ["type", "sapi", "header", "redirect"]) {
    const { status, log, header } = site.get(`/${name}.lua`);
    assert.deepEqual([status, header("x-extra")], [500, undefined]);
    assert.match(log, /:1: .*send each further header with cgilua\.header\(name, value\)/);
  }
  assert.match(site.get("/app.ws").log, /set each further header by itself/);
});

const CHARSET_PAGES = {
  "marked.lp": `${BOM}é`,
  "marked.lua": `${BOM}cgilua.put "é"`,
  "named.lua": `${BOM}#!/usr/bin/env cgilua.cgi\ncgilua.put "é"`,
  "marked.op": `${BOM}é`,
  "includes.lp": `<% cgilua.lp.include "marked.lp" %>`,
  "handles.lua": `cgilua.handlelp "marked.lp"`,
  "retyped.lp": `${BOM}<% cgilua.htmlheader() %>é`,
  "plain.lp": "é",
  "own.lp": `${BOM}<% cgilua.contentheader("text", "html; charset=koi8-r") %>`,
  "latin.lp": `${BOM}<%= "\\233" %>`,
  "meta.lp": `${BOM}<meta http-equiv=Content-Type content="text/html; charset=iso-8859-1">`,
  "image.lp": `${BOM}<% cgilua.contentheader("image", "gif") %>`,
  "file.txt": "é",
};

Deno.test("a byte-order mark becomes charset=utf-8, unless the page says otherwise", () => {
  using site = localSite(CHARSET_PAGES);
  const typeOf = (name) => site.get(`/${name}`).header("content-type");
  for (const name of Object.keys(CHARSET_PAGES).slice(0, 7).flatMap((name) => [name, name])) {
    const { header, body } = site.get(`/${name}`);
    const expected = ["text/html; charset=utf-8", encodeUtf8("é")];
    assert.deepEqual([header("content-type"), body], expected, name);
  }
  for (const name of ["plain.lp", "latin.lp", "meta.lp"]) assert.equal(typeOf(name), "text/html");
  assert.equal(typeOf("own.lp"), "text/html; charset=koi8-r");
  assert.equal(typeOf("image.lp"), "image/gif");
  site.write("marked.lp", "é");
  assert.equal(typeOf("marked.lp"), "text/html");
});

siteTests("what old programs lean on", {
  args: ["--charset", "iso-8859-2"],
  files: {
    ...CHARSET_PAGES,
    "guard.lp": `<% cgilua.redirect("/in.lp") %><%= nobody.name %>`,
    "flush.lp": `a<% io.flush() io.stdout:flush() cgilua.header("X-Late", "1") %>b`,
    "env.cgi": `${RAW}io.write("Content-Type: text/plain\\n\\n")
      io.write(io.popen([[echo "$QUERY_STRING $HTTP_X_A [$HTTP_PROXY]"]]):read "*a")
      os.execute([[echo "$REQUEST_METHOD"]])`,
    "env.lp": `<%= io.popen([[echo "$QUERY_STRING"]]):read "*l" %>`,
  },
}, {
  async "a redirection, with the later error in the log"(site) {
    const response = await site.fetch("/guard.lp");
    await response.body.cancel();
    assert.equal(response.status, 302);
    assert.equal(response.headers.get("location"), `${site.url}/in.lp`);
    await site.logged(/guard\.lp:1: attempt to index global 'nobody'/);
  },
  async "--charset is the default, which a mark or the page's own overrides"(site) {
    const expected = {
      "plain.lp": "text/html; charset=iso-8859-2",
      "file.txt": "text/plain; charset=iso-8859-2",
      "marked.lp": "text/html; charset=utf-8",
      "own.lp": "text/html; charset=koi8-r",
      "image.lp": "image/gif",
    };
    for (const [name, type] of Object.entries(expected)) {
      const response = await site.fetch(`/${name}`);
      await response.body.cancel();
      assert.equal(response.headers.get("content-type"), type);
    }
  },
  async "a Lua Page can still send headers after io.flush"(site) {
    const response = await site.fetch("/flush.lp");
    assert.deepEqual([await response.text(), response.headers.get("x-late")], ["ab", "1"]);
  },
  async "commands inherit the CGI variables"(site) {
    const headers = { "x-a": "$(echo no)'", "proxy": "unwanted" };
    assert.equal(await site.text("/env.cgi?a=1", { headers }), "a=1 $(echo no)' []\nGET\n");
    assert.equal(await site.text("/env.lp?b=2"), "b=2");
  },
});
