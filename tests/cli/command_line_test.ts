import assert from "node:assert/strict";
import project from "../../package.json" with { type: "json" };
import { COMMANDS } from "../../src/cli/commands.ts";
import { flagOf } from "../../src/cli/settings/options.ts";
import { tempFolder } from "../support/system.ts";
import { moongate } from "./command.ts";

Deno.test("--version gives the version, and --help every command with its flags", async () => {
  assert.equal((await moongate(["--version"])).stdout, `moongate ${project.version}\n`);
  const overview = (await moongate(["--help"])).stdout;
  for (const { name, options } of COMMANDS) {
    assert.match(overview, new RegExp(`^  ${name} `, "m"));
    const { code, stdout } = await moongate([name, "--help"]);
    assert.equal(code, 0);
    assert.ok(stdout.startsWith(`Usage: moongate ${name} `));
    for (const option of options) assert.ok(stdout.includes(`\n  ${flagOf(option)} `));
  }
});

Deno.test("a wrong command line is one line and status 2", async () => {
  const cases = [
    [["sevre"], 'Unknown command "sevre": did you mean "serve"?'],
    [["serve", "--wokers", "2"], 'Unknown flag "--wokers": did you mean "--workers"?'],
    [["serve", "a", "b"], 'Unexpected argument "b": see --help'],
    [["shelve", "get", "file"], "An argument is missing: see --help"],
    [
      ["config", "iis"],
      'Unknown program "iis": choose from nginx, apache, lighttpd, caddy, systemd, htaccess, ' +
      "cgi, editor, luacheck",
    ],
  ];
  for (const [args, message] of cases) {
    assert.deepEqual(await moongate(args), {
      code: 2,
      stdout: "",
      stderr: `moongate: ${message}\n`,
    });
  }
});

Deno.test("a busy port is one line and status 1", async () => {
  using site = tempFolder();
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { code, stderr } = await moongate(["serve", site.path, "--listen", `${taken.addr.port}`]);
  assert.equal(code, 1);
  assert.match(stderr, new RegExp(`^moongate: .*${taken.addr.port}.* in use.*\n$`));
});

Deno.test("shelve lists, gets, exports and imports", async () => {
  using folder = tempFolder();
  const options = { cwd: folder.path };
  const shelve = (args, stdin) => moongate(["shelve", ...args], { ...options, stdin });
  const stdin = `local db = require("shelve").open("a") db.one = 1 db["é"] = { "x" }`;
  await moongate(["run"], { ...options, stdin });

  const dump = (await shelve(["export", "a", "--lock"])).stdout;
  assert.equal((await shelve(["import", "b"], dump)).stderr, "Imported 2 entries\n");
  assert.equal((await shelve(["export", "b"])).stdout, dump);
  assert.equal((await shelve(["list", "b"])).stdout, "one\né\n");
  assert.equal((await shelve(["get", "b", "one"])).stdout, "1\n");
  assert.deepEqual(await shelve(["get", "b", "two"]), {
    code: 1,
    stdout: "",
    stderr: 'moongate: b has no key "two"\n',
  });
});
