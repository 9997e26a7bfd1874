/** Follows docs/mixing.md with the real tarball: its files and commands are taken from the page. */
import assert from "node:assert/strict";
import { execute } from "./cli/command.ts";
import { runTask } from "./cli/installed.ts";
import { browserTest } from "./support/browser.ts";
import { startProcess } from "./support/servers.ts";
import { freePort, tempFolder } from "./support/system.ts";

const PAGE = Deno.readTextFileSync(new URL("../docs/mixing.md", import.meta.url));
const FILES = new Map(
  Array.from(PAGE.matchAll(/`([\w./]+)`:\n\n```\w+\n(.*?)```/gs), ([, name, text]) => [name, text]),
);

const WRONG_TYPES = `import { createHandler, openShelf, type Shelf } from "moongate";
await createHandler("site", { workers: "two" });
const shelf: Shelf = await openShelf("db");
await shelf.update<number>("n", String);`;

browserTest("the guide to mixing Lua and TypeScript works as printed", async (page) => {
  using folder = tempFolder({ "project/site/.keep": "" });
  const cwd = `${folder.path}/project`;
  const port = String(freePort());
  const env = {
    MOONGATE_CACHE: `${folder.path}/cache`,
    XDG_STATE_HOME: `${folder.path}/state`,
    npm_config_prefer_offline: "true",
    npm_config_audit: "false",
    NO_COLOR: "1",
  };
  const save = (...names) => {
    for (const name of names) {
      Deno.writeTextFileSync(`${cwd}/${name}`, FILES.get(name).replace("8000", port));
    }
  };
  // npx would not pass on the signal that stops the server.
  const commandOf = (start) =>
    new RegExp(`^${start} .*`, "m").exec(PAGE)[0].replace("8000", port)
      .replace("npx ", "node_modules/.bin/").split(" ");
  const run = async (start) => {
    const { code, stdout, stderr } = await execute(commandOf(start), { cwd, env });
    assert.equal(code, 0, stdout + stderr);
    return stdout;
  };
  const whileServing = async (start, visit) => {
    await using server = startProcess(commandOf(start), { cwd, env, log: `${folder.path}/log` });
    await server.until(() => server.log().includes("Listening on"));
    await page.goto(`http://127.0.0.1:${port}/`);
    await visit();
    assert.doesNotMatch(server.log(), /error/i);
  };
  const post = async (text, count) => {
    await page.fill("[name=text]", text);
    await page.click("button");
    await page.getByText(`You have posted ${count}.`).waitFor();
  };
  const notes = () =>
    page.locator("article").evaluateAll((all) => all.map(({ innerHTML }) => innerHTML));

  await runTask(["pack", cwd]);
  await run("npm install");
  save("deno.json", "site/login.lp", "site/index.lp", "site/add.lua");
  await whileServing("npx moongate", async () => {
    await page.fill("[name=name]", "Ann");
    await page.fill("[name=password]", "moonlight");
    await page.click("button");
    await post("*Hello*", 1);
    assert.deepEqual(await notes(), ["<b>Ann</b>: *Hello*"]);
  });

  save("site/tools.ts", "site/moongate.lua");
  const [, name, before, after] = /In `(.*?)`, replace `(.*?)` with `(.*?)`/.exec(PAGE);
  Deno.writeTextFileSync(`${cwd}/${name}`, FILES.get(name).replace(before, after));
  const first = "<b>Ann</b>: <em>Hello</em>";
  await whileServing("npx moongate", async () => assert.deepEqual(await notes(), [first]));

  Deno.removeSync(`${cwd}/${/Delete `(.*?)`/.exec(PAGE)[1]}`);
  save("app.ts", "app_test.ts");
  await whileServing("deno run", async () => {
    await post("**Zoë** <i>", 2);
    assert.deepEqual(await notes(), [first, "<b>Ann</b>: <strong>Zoë</strong> &lt;i&gt;"]);
    await page.context().clearCookies();
    await page.click("button");
    await page.waitForURL("**/login.lp");
  });

  // `deno test` checks the types too.
  assert.match(await run("deno test"), /\b1 passed \| 0 failed/);
  Deno.writeTextFileSync(`${cwd}/wrong.ts`, WRONG_TYPES);
  const { stderr } = await execute(["deno", "check", "site/tools.ts", "wrong.ts"], { cwd, env });
  assert.deepEqual(stderr.match(/\w+\.ts:\d+/g), ["wrong.ts:2", "wrong.ts:4"], stderr);
}, { needs: ["npm", "tar"] });
