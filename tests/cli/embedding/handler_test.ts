import assert from "node:assert/strict";
import { createHandler } from "../../../mod.ts";
import { DENO } from "../../support/program.ts";
import { startProcess } from "../../support/servers.ts";
import { tempFolder } from "../../support/system.ts";
import { CHECKOUT, exampleIn } from "../command.ts";

Deno.test("the handler takes its options over moongate.lua, and keeps the working folder", async () => {
  using site = tempFolder({
    "moongate.lua": `return { index = "first.lp", max_body = "1M" }`,
    "first.lp": "first",
    "app.lp": "<%= cgilua.servervariable 'PATH_INFO' %>",
  });
  const folder = Deno.cwd();
  const { fetch, close } = await createHandler(site.path, {
    mount: { "/app": "app.lp" },
    maxBody: 4,
  });
  const get = async (path) => await (await fetch(new Request(`http://localhost${path}`))).text();
  assert.equal(await get("/"), "first");
  assert.equal(await get("/app/a/b"), "/a/b");
  const post = new Request("http://localhost/", { method: "POST", body: "a=12345" });
  assert.equal((await fetch(post)).status, 413);
  assert.equal(Deno.cwd(), folder);
  await close();
});

Deno.test("a wrong option is refused by name", async () => {
  await assert.rejects(createHandler(".", { maxbody: 1 }), /did you mean "maxBody"\?$/);
  await assert.rejects(createHandler(".", { timeout: -1 }), /Invalid timeout "-1"/);
  await assert.rejects(createHandler("/absent"), /Cannot use \/absent for the root/);
});

Deno.test("the program in docs/embedding.md runs beside a package.json, with an empty cache", async () => {
  const program = exampleIn("embedding", "import ");
  const [, ...args] = exampleIn("embedding", "deno run").trim().split(" ");
  using folder = tempFolder({
    "package.json": "{}",
    "server.ts": program.replace("./moongate/", CHECKOUT).replace("port: 8000", "port: 0"),
    "site/index.lp": `<% local db = require("shelve").open("db") db.n = 7 %><%= db.n %>`,
  });
  await using server = startProcess([DENO, ...args], {
    log: `${folder.path}/log`,
    cwd: folder.path,
    env: { DENO_DIR: `${folder.path}/cache` },
  });
  const [url] = await server.until(() => /http:\/\/127\.0\.0\.1:\d+/.exec(server.log()));
  assert.equal(await (await fetch(`${url}/`)).text(), "7", server.log());
  assert.equal((await (await fetch(`${url}/api/time`)).json()).now > 0, true);
});
