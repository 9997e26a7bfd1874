/** Switching the link that is a sandboxed site's root to another release. */
import assert from "node:assert/strict";
import { dirname } from "node:path";
import { waitFor } from "../../support/servers.ts";
import { LAUNCHERS, startSite } from "../../support/sites.ts";

/** The pause lets a switch fall between the page's start and its `require`. */
function release(name) {
  return {
    [`../${name}/index.lp`]: `${name} <% require("socket").sleep(0.05) %><%= require "part" %>`,
    [`../${name}/peek.lp`]: `<%= tostring(io.open "../c/part.lua") %>`,
    [`../${name}/part.lua`]: `return "${name}"`,
    [`../${name}/moongate.lua`]: "return { timeout = 60 }",
  };
}

function pointAt(root, name) {
  Deno.symlinkSync(name, `${root}.next`);
  Deno.renameSync(`${root}.next`, root);
}

for (const launcher of LAUNCHERS) {
  Deno.test(`a switch of release in the sandbox fails no request [${launcher}]`, async () => {
    await using site = await startSite({
      launcher,
      files: { ...release("a"), ...release("b"), ...release("c") },
      args(root) {
        Deno.removeSync(root);
        pointAt(root, "a");
        return ["--sandbox"];
      },
    });
    assert.equal(await site.text("/index.lp"), "a a");

    pointAt(site.root, "b");
    Deno.removeSync(`${dirname(site.root)}/a`, { recursive: true });
    assert.equal(await site.text("/index.lp"), "b b");
    assert.equal(await site.text("/peek.lp"), "nil", "other releases stay out of reach");

    let isOver = false;
    const replies = [];
    const visitors = [1, 2, 3].map(async () => {
      while (!isOver) replies.push(await site.text("/index.lp"));
    });
    try {
      for (const name of ["b", "c", "b"]) {
        pointAt(site.root, name);
        const from = replies.length;
        await waitFor(`release ${name}`, () => replies.includes(`${name} ${name}`, from));
      }
    } finally {
      isOver = true;
      await Promise.all(visitors);
    }
    assert.deepEqual([...new Set(replies)].sort(), ["b b", "c c"], site.log());
  });
}
