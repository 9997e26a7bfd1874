import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";

function render(page, files = {}) {
  using site = localSite({ "a.lp": page, ...files });
  return site.get("/a.lp");
}

Deno.test("every form of tag", () => {
  for (
    const [page, expected] of [
      ["<?lua x = 1 ?><? y = 2 ?><% z = 3 %><!--$$ w = 4 $$--><%= x, y, z, w %>", "1234"],
      ["<?lua = 1 ?><?= 2 ?><%= 3 %><% \t= 4 %>$| 5 |$<?lua=6?>", "123456"],
      ["<% for i = 1, 2 do %>[<%= i %>]\n<% end %>", "[1]\n[2]\n"],
      [`<?xml version="1.0"?><?if x ?>`, `<?xml version="1.0"?><?if x ?>`],
      ["it's \\n \0 ]] \r\n <% unclosed", "it's \\n \0 ]] \r\n <% unclosed"],
      ["#!/usr/bin/env cgilua.cgi\nbody", "body"],
      ["#!/usr/bin/env cgilua.cgi\rbody\r", "body\r"],
      ["a<% -- note %>swallowed <%= 1 %>\nb<%= '--' %>c\nd", "ab--c\nd"],
      ["<%= nil %><%= false %><%= {1, 2} %>", "12"],
      ["", ""],
    ]
  ) assert.equal(render(page).body, expected, page);
});

Deno.test("errors name the template's own line", () => {
  for (const start of ["1\n2\n", "1\r\n2\r\n", "#!cgilua.cgi\n2\n", "<%\n-- c %>\n", "$|1\n|$\n"]) {
    assert.match(render(`${start}<% error("x") %>`).log, /a\.lp:3: x/, start);
    assert.match(render(`${start}<% = = %>`).log, /a\.lp:3: unexpected symbol/, start);
  }
  const { log } = render(`<% cgilua.lp.include "d/b.lp" %>`, { "d/b.lp": "\n<%= x.y %>" });
  assert.match(log, /d\/b\.lp:2: attempt to index global 'x'/);
  assert.match(render(`<% cgilua.lp.include "none.lp" %>`).log, /cannot open none\.lp[^]*a\.lp:1:/);
});

Deno.test("include runs a page among the globals, or in the environment given", () => {
  const { body } = render(
    `<% name = "global" cgilua.lp.include "b.lp" %> <%= made %>
<% made = nil
   local env = { cgilua = cgilua, name = "own" }
   cgilua.lp.include("b.lp", env) %> <%= env.made, tostring(made) %>`,
    { "b.lp": "\ufeff<%= name %><% made = 1 %>" },
  );
  assert.equal(body, "global 1\nown 1nil");
});

Deno.test("a page included by one with its own environment shares it", () => {
  const { body } = render(
    `<% cgilua.handlelp("outer.lp", { cgilua = cgilua, name = "own" }) %><%= tostring(made) %>`,
    {
      "outer.lp": `<% cgilua.lp.include "inner.lp" %><%= made %>`,
      "inner.lp": `<%= string.upper(name) %><% made = 1 %>`,
    },
  );
  assert.equal(body, "OWN1nil");
});

Deno.test("the output function and compat mode apply to a file that is already compiled", () => {
  const { body } = render(
    `<% local lp = cgilua.lp
    function loud(text) cgilua.put(text:upper()) end
    lp.include "b.lp" lp.setcompatmode(false) lp.include "b.lp" lp.setoutfunc "loud" lp.include "b.lp" %>`,
    { "b.lp": "a$|1|$ " },
  );
  assert.equal(body, "a1 a$|1|$ A$|1|$ ");
});

Deno.test("translate gives source, and compile a function", () => {
  const { body } = render(`<% local page = "a<" .. "%= x %" .. ">"
    print(cgilua.lp.translate(page))
    cgilua.lp.compile(page, "name", { cgilua = cgilua, x = 1 })()
    print(pcall(cgilua.lp.compile, "<" .. "% ) %" .. ">", "=name")) %>`);
  assert.equal(
    body,
    " cgilua.put('a');  cgilua.put( x  );\na1false\tname:1: unexpected symbol near ')'\n",
  );
});
