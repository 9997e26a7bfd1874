import assert from "node:assert/strict";
import { cpSync, readdirSync } from "node:fs";
import project from "../../../package.json" with { type: "json" };
import { startProcess } from "../../support/servers.ts";
import { freePort, tempFolder, testWith } from "../../support/system.ts";
import { cgiVariables, CHECKOUT, execute, FROM_SOURCE } from "../../cli/command.ts";
import { builtMoongate, runTask } from "../../cli/installed.ts";

const SITE = {
  "site/index.lp":
    `<% local db = require("shelve").open("db") db.n = (db.n or 0) + 1 %><%= db.n %>`,
  "site/app.ws": `local app = require("orbit").new()
    app:dispatch_get(function(web, name) return "Hello, " .. name end, "/(%a+)")
    return app`,
};

/** Pages, an Orbit app, a shelf that outlives the server, and the definitions, with only `env`. */
async function doMainJob(command, folder, env) {
  const isolated = ["env", "-i", ...Object.entries(env).map((pair) => pair.join("=")), ...command];
  const root = `${folder}/site`;
  {
    await using server = startProcess([...isolated, "serve", root, "--listen=0", "--workers=1"], {
      log: `${folder}/log`,
      cwd: "/",
    });
    const [, url] = await server.until(() => /Listening on (.*)\n/.exec(server.log()));
    assert.equal(await (await fetch(url)).text(), "1", server.log());
    assert.equal(await (await fetch(`${url}app.ws/moon`)).text(), "Hello, moon");
  }
  const variables = Object.entries(cgiVariables(root, "/index.lp")).map((pair) => pair.join("="));
  const { stdout } = await execute(isolated.toSpliced(2, 0, ...variables), { cwd: "/" });
  assert.match(stdout, /\r\n\r\n2$/);
  await execute([...isolated.toSpliced(2, 0, `XDG_DATA_HOME=${folder}`), "config", "editor", root]);
  assert.match(Deno.readTextFileSync(`${folder}/moongate/definitions/cgilua.lua`), /^---@meta /);
}

/** No Deno is on this PATH, and any download would go to a port where nothing listens. */
function bareEnvironment(folder) {
  const nowhere = `http://127.0.0.1:${freePort()}`;
  return { HOME: folder, PATH: "/nonexistent", NPM_CONFIG_REGISTRY: nowhere };
}

const git = (cwd, ...args) =>
  execute(["git", "-c", "user.name=t", "-c", "user.email=t", ...args], { cwd });

async function commitSourceIn(origin) {
  for (const name of ["deno.json", "deno.lock", "package.json", "mod.ts", "LICENSE", "src"]) {
    cpSync(CHECKOUT + name, `${origin}/${name}`, { recursive: true });
  }
  await git(origin, "init");
  await git(origin, "add", ".");
  await git(origin, "commit", "-m", "Source");
}

/** Runs the line of the docs that starts with `start`, to install under `folder`. */
async function installAsDocumented(start, folder, edit = (line) => line) {
  const line = Deno.readTextFileSync(`${CHECKOUT}docs/install.md`).split("`")
    .find((code) => code.startsWith(start));
  const env = {
    npm_config_prefix: folder,
    npm_config_prefer_offline: "true",
    npm_config_audit: "false",
  };
  const { code, stderr } = await execute(["sh", "-c", edit(line)], { cwd: folder, env });
  assert.equal(code, 0, stderr);
}

testWith(["git", "npm"], "npm installs from a git repository", async () => {
  using folder = tempFolder(SITE);
  const origin = `${folder.path}/origin`;
  await commitSourceIn(origin);
  await installAsDocumented(
    "npm install -g git+",
    folder.path,
    (line) => line.replace("/path/to/clone", origin),
  );
  Deno.removeSync(origin, { recursive: true });
  const command = [`${folder.path}/bin/moongate`];
  const { stdout, stderr } = await execute([...command, "--version"]);
  assert.match(stdout, new RegExp(project.version), stderr);
  await doMainJob(command, folder.path, bareEnvironment(folder.path));
});

testWith(["git"], "deno task install works from a clone that is then deleted", async () => {
  using folder = tempFolder(SITE);
  const [origin, clone] = [`${folder.path}/origin`, `${folder.path}/clone`];
  await commitSourceIn(origin);
  await git(origin, "clone", `file://${origin}`, clone);
  await runTask(["install"], { cwd: clone, env: { DENO_INSTALL_ROOT: folder.path } });
  for (const path of [origin, clone]) Deno.removeSync(path, { recursive: true });
  await doMainJob([`${folder.path}/bin/moongate`], folder.path, bareEnvironment(folder.path));
});

testWith(["npm", "tar"], "npm installs the tarball on a machine without Deno", async () => {
  using folder = tempFolder(SITE);
  await runTask(["pack", `${folder.path}/dist`]);
  await installAsDocumented("npm install -g ./", folder.path);
  const command = [`${folder.path}/bin/moongate`];
  const env = bareEnvironment(folder.path);
  await doMainJob(command, folder.path, env);
  const stdin = `print(require("lfs").symlinkattributes("/proc/self/exe", "target"))`;
  const { stdout } = await execute([...command, "run"], { stdin, env, clearEnv: true });
  assert.ok(stdout.startsWith(`${folder.path}/lib/`), stdout);
});

Deno.test("deno run -A mod.ts does the main job from another folder", async () => {
  using folder = tempFolder(SITE);
  await doMainJob(FROM_SOURCE, folder.path, {
    ...Deno.env.toObject(),
    XDG_STATE_HOME: folder.path,
  });
});

Deno.test("the executable holds the drivers that load lazily", async () => {
  const { program } = await builtMoongate();
  using folder = tempFolder();
  const stdin = `for _, driver in ipairs { "postgres", "mysql" } do
    local environment = require("luasql." .. driver)[driver]()
    print(environment:connect("db", "user", "password", "127.0.0.1", ${freePort()}))
  end`;
  const env = bareEnvironment(folder.path);
  const { stdout, stderr } = await execute([program, "run"], { stdin, env, clearEnv: true });
  assert.match(stdout + stderr, /^(nil\tLuaSQL: .*(refused|Can't connect).*\n){2}$/i);
});

Deno.test("the executable unpacks safely in parallel, and again after a clean-up", async () => {
  const { program } = await builtMoongate();
  using folder = tempFolder();
  const run = async () => {
    const options = { stdin: "print(1 + 1)", env: { MOONGATE_CACHE: folder.path } };
    assert.deepEqual(await execute([program, "run"], options), {
      code: 0,
      stdout: "2\n",
      stderr: "",
    });
  };
  await Promise.all([run(), run(), run(), run()]);
  const chunks = readdirSync(folder.path, { recursive: true }).filter((name) =>
    /chunk-/.test(name)
  );
  const identity = () => Deno.statSync(`${folder.path}/${chunks[0]}`).ino;
  const unpacked = identity();
  await run();
  assert.equal(identity(), unpacked);
  for (const name of chunks) Deno.removeSync(`${folder.path}/${name}`);
  await run();
});
