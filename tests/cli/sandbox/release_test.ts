/** Switching a sandboxed site's `current` link to another release. */
import assert from "node:assert/strict";
import { startBare } from "../../launchers/support.ts";

function release(name) {
  return {
    [`${name}/index.lp`]: `${name} <%= require "part" %> <%= tostring(io.open "../secret") %>`,
    [`${name}/part.lua`]: `return "${name}"`,
  };
}

function pointAt(folder, name) {
  Deno.symlinkSync(name, `${folder}/next`);
  Deno.renameSync(`${folder}/next`, `${folder}/current`);
}

Deno.test("a sandboxed server follows its link to each new release, and fails no request", async () => {
  await using server = await startBare((folder) => {
    pointAt(folder, "a");
    return ["serve", `${folder}/current`, "--listen", "0", "--sandbox", "--workers", "2"];
  }, { files: { ...release("a"), ...release("b"), secret: "" } });
  const visit = async () => await (await fetch(server.address)).text();
  assert.equal(await visit(), "a a nil");

  pointAt(server.root, "b");
  Deno.removeSync(`${server.root}/a`, { recursive: true });
  assert.equal(await visit(), "b b nil");
});
