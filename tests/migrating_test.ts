/** Follows the example of docs/migrating.md, with Apache as the old server. */
import assert from "node:assert/strict";
import { exampleIn, moongate } from "./cli/command.ts";
import { HTTPD_NEEDS, startHttpd } from "./contracts/mod_lua/httpd.ts";
import { startMoongate } from "./support/servers.ts";
import { freePort, tempFolder, testWith } from "./support/system.ts";

const block = (start) => exampleIn("migrating", start);

testWith(HTTPD_NEEDS, "the example of Migrating works as printed", async () => {
  const [script, apache] = [block("function handle"), block("AddHandler")];
  using old = tempFolder({ "order.lua": script, ".httpd.conf": apache });
  Deno.chmodSync(old.path, 0o755);
  await using httpd = await startHttpd(old.path);

  using folder = tempFolder({ "shop/order.lua": script, "shop.conf": apache });
  const cwd = folder.path;
  const ports = { 8000: new URL(httpd.url).port, 8080: freePort() };
  const [adopt, check, serve, compare] = (block("moongate adopt") + block("moongate check")).trim()
    .replace(/80[08]0/g, (port) => ports[port]).split("\n").map((line) => line.split(" ").slice(1));

  assert.equal((await moongate(adopt, { cwd })).code, 0);
  assert.equal(Deno.readTextFileSync(`${cwd}/shop/moongate.lua`), block("-- Written by"));
  assert.equal((await moongate(check, { cwd })).stdout, "0 problems in 2 files\n");
  const env = { MOONGATE_DATA: `${cwd}/data`, MOONGATE_WORKERS: "1" };
  await using _server = await startMoongate(serve, { cwd, env, log: `${cwd}/log` });
  const withoutTimes = (text) => text.replace(/[\d.]+ ms/g, "");
  assert.equal(
    withoutTimes((await moongate(compare)).stdout),
    withoutTimes(block("No differences")),
  );
});
