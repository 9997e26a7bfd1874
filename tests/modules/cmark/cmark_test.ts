import assert from "node:assert/strict";
import { runLua } from "../../support/lua.ts";
import { testWith } from "../../support/system.ts";

const DOCUMENT = `# Title

Some *emphasis*, **strength**, \`code\`, a [link](http://example.com/a b "T") and "quotes" -- dashes.
A second line & <b>markup</b>, [a script](javascript:x) and ![a picture][p].

[p]: /p.png 'Picture'

1. one
2. two

   - nested

> quoted

\`\`\`lua
print "<hi>"
\`\`\`

<div>block</div>

***
`;

function render(text, option) {
  return runLua(
    `local cmark = require "cmark"
    io.write(cmark.render_html(cmark.parse_string(io.read "*a", cmark.${option}), cmark.${option}))`,
    { stdin: text },
  );
}

testWith(["cmark"], "cmark gives the HTML of the C library", async () => {
  const flags = { OPT_DEFAULT: [], OPT_UNSAFE: ["--unsafe"], OPT_HARDBREAKS: ["--hardbreaks"] };
  for (const [option, args] of Object.entries(flags)) {
    const child = new Deno.Command("cmark", { args, stdin: "piped", stdout: "piped" }).spawn();
    await new Blob([DOCUMENT]).stream().pipeTo(child.stdin);
    assert.equal(render(DOCUMENT, option), new TextDecoder().decode((await child.output()).stdout));
  }
});

Deno.test("cmark says that it has no tree", () => {
  assert.throws(() => runLua(`require("cmark").walk()`), /only turns text into HTML/);
});
