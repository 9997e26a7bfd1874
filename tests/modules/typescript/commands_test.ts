/** `run`, `check` and the printed configurations, for a site with TypeScript modules. */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { exampleIn, moongate } from "../../cli/command.ts";
import { waitFor } from "../../support/servers.ts";
import { freePort, tempFolder, testWith } from "../../support/system.ts";
import { prepare, startUnit } from "../../tools/server_configs/site.ts";
import { startWebServer } from "../../tools/server_configs/web_servers.ts";

const SETTINGS = exampleIn("typescript", "return { modules");

Deno.test("the manual's example runs, and in the sandbox once check has fetched its package", async () => {
  using folder = tempFolder({
    "site/moongate.lua": SETTINGS,
    "site/tools.ts": exampleIn("typescript", "// tools.ts"),
    "site/age.lua": exampleIn("typescript", "local tools"),
  });
  const options = { cwd: `${folder.path}/site` };
  const checked = await moongate(["check", "--modules"], options);
  assert.match(checked.stdout, /^require "tools" loads the TypeScript file tools\.ts\n0 problems/);
  for (const flags of [[], ["--sandbox", "--data", "../data"]]) {
    const result = await moongate(["run", ...flags, "age.lua"], options);
    assert.deepEqual(result, { code: 0, stdout: "2 hours\n", stderr: "" });
  }
});

Deno.test("imports follow the site's package.json and deno.json, and nothing is written", async () => {
  using folder = tempFolder({
    "moongate.lua": `return { modules = { node = "a b/ü#.ts", ["my.deno"] = "d/tools.ts" } }`,
    "a b/package.json": `{ "dependencies": { "own": "1.0.0" } }`,
    "a b/node_modules/own/package.json": `{ "name": "own", "version": "1.0.0" }`,
    "a b/node_modules/own/index.js": `exports.word = "installed";`,
    "a b/ü#.ts": `\ufeffexport { word } from "own";\r\n`,
    "d/deno.json": `{ "imports": { "@/": "./lib/", "ms": "npm:ms@2.1.3" } }`,
    "d/lib/word.ts": `import ms from "ms"; export const word = ms(1000);`,
    "d/tools.ts": `export * from "@/word.ts";`,
  });
  const code = `print(require("node").word, require("my.deno").word)`;
  const result = await moongate(["run", "-e", code], { cwd: folder.path });
  assert.deepEqual(result, { code: 0, stdout: "installed\t1s\n", stderr: "" });
  for (const name of ["a b", "d"]) assert.ok(!existsSync(`${folder.path}/${name}/deno.lock`));
});

Deno.test("check finds each way in which a module does not load", async () => {
  const modules = {
    "syntax.ts": "\nlet = = 1;",
    "absent.ts": `\n\nimport "./gone.ts";`,
    "throws.ts": `throw new Error("no key");`,
    "bare.ts": `import "left-pad";`,
    "exits.ts": "Deno.exit(0);",
    "loops.ts": "while (true);",
  };
  const names = Object.keys(modules).map((file) => `${file.slice(0, -3)} = "${file}"`);
  using folder = tempFolder({
    ...modules,
    "moongate.lua": `return { timeout = 4, modules = { ${names} } }`,
    "index.lp": `<% require "syntax" %>`,
  });
  const { code, stdout } = await moongate(["check"], { cwd: folder.path });
  assert.equal(code, 1);
  for (
    const line of [
      /^syntax\.ts:2: module 'syntax' does not load: .*Expression expected/m,
      /^absent\.ts:3: module 'absent' does not load: .*not found.*gone\.ts/m,
      /^throws\.ts:1: module 'throws' does not load: no key/m,
      /^bare\.ts:1: module 'bare' does not load: .*"left-pad" not a dependency/m,
      /^exits\.ts: module 'exits' does not load: .*ended with status 0/m,
      /^loops\.ts: module 'loops' does not load: it takes more than 4 s/m,
      /^6 problems/m,
    ]
  ) assert.match(stdout, line);
});

Deno.test("a wrong setting is named at the start", async () => {
  using folder = tempFolder({ "tools.lua": "" });
  const errorOf = async (value) =>
    (await moongate(["run", "--modules", value, "-e", ""], { cwd: folder.path })).stderr;
  assert.match(await errorOf("tools=gone.ts"), /gone\.ts for the module tools: No such file/);
  assert.match(await errorOf("tools=tools.lua"), /expected a name and a TypeScript/);
  assert.match(await errorOf("tools.ts"), /such as tools=tools\.ts/);
});

Deno.test("a loop does not outlive a Moongate that is killed", async () => {
  using folder = tempFolder({
    "tools.ts": `Deno.writeTextFileSync("pid", String(Deno.pid));
      Deno.kill(Deno.ppid, "SIGKILL");
      while (true);`,
  });
  await moongate(["run", "--modules", "tools=tools.ts", "-l", "tools"], { cwd: folder.path });
  const commandLine = `/proc/${Deno.readTextFileSync(`${folder.path}/pid`)}/cmdline`;
  await waitFor(
    () => "the loop to end",
    async () => await Deno.readTextFile(commandLine).catch(() => "") === "",
  );
});

Deno.test("in the sandbox, a module reaches only the hosts that are allowed", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = listener.addr;
  using folder = tempFolder({
    "site/tools.ts": `export async function reach() {
      (await Deno.connect({ hostname: "127.0.0.1", port: ${port} })).close();
      return Deno.permissions.querySync({ name: "ffi" }).state;
    }`,
  });
  const reach = async (...flags) =>
    (await moongate([
      ...["run", "--sandbox", "--data", "../data", "--modules", "tools=tools.ts", ...flags],
      ...["-e", `io.write((select(2, pcall(require("tools").reach))))`],
    ], { cwd: `${folder.path}/site` })).stdout;
  const others = [`[::1]:${port}`, `unix:${folder.path}/a.sock`].map((to) => `--allow-net=${to}`);
  assert.match(await reach(...others), /Requires net access/);
  assert.equal(await reach(...others, `--allow-net=127.0.0.1:${port}`), "granted");
  assert.equal(await reach(`--allow-net=*:${port}`, "--no-c-rocks"), "prompt");
});

const SERVERS = ["nginx", "apache", "lighttpd", "caddy"];

testWith(["nginx", "apache2", "lighttpd", "caddy"], "no printed site sends a source", async () => {
  const hidden = {
    "tools.ts": `import "./part.js";`,
    "part.js": "",
    "node_modules/own/index.js": "",
  };
  using site = await prepare({
    ...hidden,
    "moongate.lua": SETTINGS.replace("{ modules", "{ htaccess = false, modules"),
    "browser.js": "",
  });
  const flags = ["--listen", `unix:${site.folder}/moongate.sock`];
  await using _moongate = await startUnit(site, flags);
  for (const name of SERVERS) {
    const port = freePort();
    const printed = await site.print(name, "--http", `127.0.0.1:${port}`, ...flags);
    await using _server = await startWebServer(name, { folder: site.folder, printed, port });
    for (const file of ["browser.js", ...Object.keys(hidden)]) {
      const response = await fetch(`http://127.0.0.1:${port}/${file}`);
      await response.body?.cancel();
      assert.equal(response.status, file in hidden ? 404 : 200, `${file} behind ${name}`);
    }
  }
});
