import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { moongate } from "../../cli/command.ts";

Deno.test("a process's first digests, made without node:crypto, are like its later ones", async () => {
  const lengths = [0, 1, 55, 56, 64, 1000, 20_000, 1];
  const code = `for _, length in ipairs { ${lengths} } do
    print(require("md5").sumhexa(("\\200"):rep(length))) end`;
  const { stdout } = await moongate(["run", "--builtin=md5", "-e", code]);
  assert.equal(
    stdout,
    lengths.map((n) => `${hash("md5", new Uint8Array(n).fill(200))}\n`).join(""),
  );
});
