import assert from "node:assert/strict";
import { runLua } from "../../support/lua.ts";

function render(text) {
  return runLua(`assert(require "markdown" == markdown) io.write(markdown(io.read "*a"))`, {
    stdin: text,
  });
}

Deno.test("markdown renders a page", () => {
  const source = `Moon
====

A *pale* [gate][g] & \`<code>\`, voil\xc3\xa0.

1. one
    * inner
2. two

> quoted

    x < 1

[g]: /gate?a&b "Gate"`;
  const html = `
<h1>Moon</h1>

<p>A <em>pale</em> <a href="/gate?a&amp;b" title="Gate">gate</a> &amp; <code>&lt;code&gt;</code>, voil\xc3\xa0.</p>

<ol>
    <li>one
    <ul>
        <li>inner</li>
    </ul></li>
    <li>two</li>
</ol>

<blockquote>
    <p>quoted</p>
</blockquote>

<pre><code>x &lt; 1
</code></pre>

`;
  assert.equal(render(source), html);
});

Deno.test("markdown does what was meant where markdown.lua slips", () => {
  assert.equal(render("![a][]\n[a]: /i"), '\n<p><img src="/i" alt="a"/></p>\n');
  assert.equal(render('*[a](/u "t")*'), '\n<p><em><a href="/u" title="t">a</a></em></p>\n');
  assert.equal(render("<`a`"), "\n<p>&lt;<code>a</code></p>\n");
});

Deno.test("markdown limits nesting", () => {
  assert.equal(render(`${">".repeat(100)}x`).split("<blockquote>").length, 101);
  assert.throws(() => render(`${"- ".repeat(20000)}x`), /nested over 100 deep/);
});
