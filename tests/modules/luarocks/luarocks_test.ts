import assert from "node:assert/strict";
import { moongate } from "../../cli/command.ts";
import { tempFolder } from "../../support/system.ts";

Deno.test("after luarocks.require, rocks are found in each kind of tree", async () => {
  using folder = tempFolder({
    "tree/share/lua/5.1/linked/init.lua": `return "linked"`,
    "tree/rocks/old/1.9-1/lua/old.lua": `return "1.9"`,
    "tree/rocks/old/1.10-1/lua/old.lua": `return "1.10"`,
    "config.lua": `rocks_trees = { { root = os_getenv("TREE") } }`,
    "main.lua": `print((pcall(require, "linked")))
      require "luarocks.require"
      print(require "linked", require "old", select(2, pcall(require, "absent")):match("no rock"))`,
  });
  const { path } = folder;
  const { stdout, stderr } = await moongate(["run", "main.lua"], {
    cwd: path,
    env: { LUA_PATH: "./?.lua", LUAROCKS_CONFIG: `${path}/config.lua`, TREE: `${path}/tree` },
  });
  assert.equal(stdout + stderr, "false\nlinked\t1.10\tno rock\n");
});
