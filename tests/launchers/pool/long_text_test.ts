import assert from "node:assert/strict";
import { startSite } from "../../support/sites.ts";

/** Each makes a text of millions of pieces, and gives the length that the result must have. */
const BUILDERS = {
  gsub: [`(field:gsub("<", "&lt;"))`, 4],
  quoting: [`("%q"):format((field:gsub("<", "\\n"))):sub(3)`, 2],
  urlcode: [`require("cgilua.urlcode").escape(field)`, 3],
  socket: [`require("socket.url").escape(field)`, 3],
  sanitize: [`require("wsapi.util").sanitize(field)`, 4],
  mime: [`require("mime").qp((field:gsub("<", "=")))`, 3],
  markdown: [`require("markdown")((field:gsub("<", "\\\\*"))):sub(10)`, 1],
  json: [`require("cjson").decode(require("cjson").encode((field:gsub("<", "\\n"))))`, 1],
};
const LENGTH = 3_000_000;

Deno.test("text that is built piece by piece fits in a small worker", async () => {
  const files = Object.entries(BUILDERS).map((
    [name, [code]],
  ) => [`${name}.lua`, `local field = ("<"):rep(${LENGTH}) cgilua.put(#${code})`]);
  await using site = await startSite({ files: Object.fromEntries(files), args: ["--memory=80"] });
  for (const [name, [, growth]] of Object.entries(BUILDERS)) {
    assert.equal(await site.text(`/${name}.lua`), String(LENGTH * growth), name);
  }
});

Deno.test("so does text that mod_lua escapes for a log", async () => {
  const handler = `function handle(r) r:puts(#r:escape_logitem(("\\1"):rep(${LENGTH}))) end`;
  await using site = await startSite({ files: { "log.lua": handler }, args: ["--memory=80"] });
  assert.equal(await site.text("/log.lua"), String(LENGTH * 4));
});
