/** Handlers behind the printed configurations, and in a program that embeds Moongate. */
import assert from "node:assert/strict";
import { createHandler } from "../../../mod.ts";
import { moongate } from "../../cli/command.ts";
import { startWebServer } from "../../tools/server_configs/web_servers.ts";
import { startMoongate } from "../../support/servers.ts";
import { freePort, tempFolder, testWith } from "../../support/system.ts";
import { configWith } from "./support.ts";

const FILES = {
  "site/moongate.lua": configWith(`local hits = 0
    local function count(req, res) hits = hits + 1 res.content = hits .. " " .. req.relpath end
    on("/app/*", count) on("/logo.png", count)`),
};

/** Some of the URLs look like files that a web server would send itself. */
async function assertCounts(get) {
  const texts = [];
  for (const path of ["/app/", "/app/a%20b/c.css", "/logo.png"]) {
    texts.push(await (await get(path)).text());
  }
  assert.deepEqual(texts, ["1 ", "2 a b/c.css", "3 logo.png"]);
}

for (const [name, needs] of [["nginx", "nginx"], ["apache", "apache2"], ["lighttpd", "lighttpd"]]) {
  testWith([needs], `${name}'s printed configuration reaches handlers`, async () => {
    using temporary = tempFolder(FILES);
    const folder = temporary.path;
    Deno.chmodSync(folder, 0o755);
    const root = `${folder}/site`;
    const backend = await startMoongate(
      ["fastcgi", "--root", root, "--listen", "127.0.0.1:0", "--workers", "2"],
      { log: `${folder}/moongate.log` },
    );
    await using _ = { [Symbol.asyncDispose]: () => backend.stop() };
    const port = freePort();
    const flags = ["--listen", backend.address, "--http", `127.0.0.1:${port}`];
    const { stdout: printed } = await moongate(["config", name, root, ...flags]);
    await using _server = await startWebServer(name, { folder, printed, port });
    await assertCounts((path) => fetch(`http://127.0.0.1:${port}${path}`));
  });
}

Deno.test("an embedding program holds the handlers' state itself", async () => {
  using folder = tempFolder(FILES);
  const handler = await createHandler(`${folder.path}/site`);
  try {
    await assertCounts((path) => handler.fetch(new Request(`http://example.test${path}`)));
  } finally {
    handler.close();
  }
});
