/** Writes that pass `ulimit -f`. */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { childrenOf, startBare } from "../support.ts";

const files = {
  "write.lua": `local file = assert(io.open("large", "w"))
    local ok, message = file:write(("x"):rep(3 * 2^20))
    if ok then ok, message = file:close() end
    cgilua.put(tostring(ok), " ", message)`,
  "log.lua": `cgilua.errorlog(("x"):rep(3 * 2^20)) cgilua.put "logged"`,
};

Deno.test("a write past ulimit -f costs one request, and no process", async () => {
  await using server = await startBare(
    (root) => ["serve", root, "--listen", "0", "--workers", "1"],
    {
      files,
    },
  );
  const workers = childrenOf(server.pid);
  // Set any earlier, the limit would also apply to Deno's own caches, which all tests share.
  for (const pid of [server.pid, ...workers]) {
    execFileSync("prlimit", [`--pid=${pid}`, `--fsize=${2 << 20}`]);
  }
  const text = async (path, init) => await (await fetch(server.address + path, init)).text();

  assert.match(await text("size.ws", { method: "POST", body: new Uint8Array(3 << 20) }), /500/);
  assert.match(server.log(), /temporary file: File too large/);
  assert.equal(await text("size.ws", { method: "POST", body: new Uint8Array(1 << 20) }), "1048576");
  assert.equal(await text("write.lua"), "nil File too large");
  assert.equal(await text("log.lua"), "logged");
  assert.equal(await text("hello.lp"), "hello");
  assert.deepEqual(childrenOf(server.pid), workers);
});
