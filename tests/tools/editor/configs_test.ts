/** What `moongate config` prints, given to the real language server and the real luacheck. */
import assert from "node:assert/strict";
import { LUA_VERSIONS } from "../../../src/lua/mod.ts";
import { exampleIn, execute, moongate } from "../../cli/command.ts";
import { moongateCommand } from "../../support/program.ts";
import { tempFolder, testWith } from "../../support/system.ts";

/** A home of its own, but the caches that the other tests have filled. */
function homeAt(path) {
  const cache = Deno.env.get("XDG_CACHE_HOME") ?? `${Deno.env.get("HOME")}/.cache`;
  return { HOME: path, XDG_DATA_HOME: "", XDG_CACHE_HOME: cache };
}

/** Runs the guide's commands in the folder `site` of `home`. */
async function followGuide(home) {
  const script = `moongate() { ${moongateCommand().join(" ")} "$@"; }\n` +
    exampleIn("editor", "moongate config");
  const options = { cwd: `${home}/site`, env: homeAt(home) };
  const { code, stderr } = await execute(["sh", "-ec", script], options);
  assert.equal(code, 0, stderr);
  return options;
}

const RIGHT = {
  "site/hello.lua": exampleIn("cgilua", "-- hello.lua"),
  "site/routes.lua": exampleIn("cgilua", "local dispatch"),
  "site/session.lua": exampleIn("sessions", "local session"),
  "site/hello.ws": exampleIn("wsapi-orbit", "local request"),
  "site/handler.lua": exampleIn("editor", "---@param r"),
  "site/sql.lua": exampleIn("sql", "local env"),
  "site/shelf.lua": exampleIn("storage", "local shelve"),
  "site/clock.lua": exampleIn("streaming", "-- clock.lua"),
  "site/mixed.lua": `SAPI.Response.write = print
    print(7 // 2, 1 & 2, table.getn({}), unpack({}), bit.band(1, 2), utf8.char(65), getfenv(1))`,
};

testWith(
  ["lua-language-server"],
  "the language server finds the mistakes, and no more",
  async () => {
    using home = tempFolder({
      ...RIGHT,
      "site/escape.lua": String.raw`print("\.")`,
      "site/moongate.lua": `return { lua_path = "lib/?.lua" }`,
      "site/lib/own.lua": "---@class own\nlocal own = { a = 1 }\nreturn own",
      "site/wrong.ws": [
        `cgilua.putt("a")`,
        `cgilua.header("a")`,
        `require("cgilua.dispatch").route(1)`,
        `require("wsapi.response").new():finnish()`,
        `require("orbit").new():dispatch_get("/")`,
        `assert(require("luasql.sqlite3").sqlite3():connect("a")):ping()`,
        `require("moongate.web").timeout("long")`,
        `print(require("own").b)`,
        `shelve.open()`,
        `---@param r apache2.Request`,
        `function handle(r) r:putz() end`,
      ].join("\n"),
    });
    const options = await followGuide(home.path);
    const settings = JSON.parse(Deno.readTextFileSync(`${options.cwd}/.luarc.json`));
    assert.deepEqual(settings["workspace.library"], ["~/.local/share/moongate/definitions"]);
    const report = `${home.path}/report.json`;
    await execute([
      ...["lua-language-server", "--check=.", "--checklevel=Information", "--check_format=json"],
      ...[
        `--check_out_path=${report}`,
        `--logpath=${home.path}/log`,
        `--metapath=${home.path}/meta`,
      ],
    ], options);
    const found = Object.entries(JSON.parse(Deno.readTextFileSync(report))).flatMap((
      [uri, faults],
    ) =>
      faults.map(({ code, range }) => `${uri.split("/").at(-1)}:${range.start.line + 1} ${code}`)
    );
    assert.deepEqual(
      new Set(found),
      new Set([
        "wrong.ws:1 undefined-field",
        "wrong.ws:2 missing-parameter",
        "wrong.ws:3 param-type-mismatch",
        "wrong.ws:4 undefined-field",
        "wrong.ws:5 param-type-mismatch",
        "wrong.ws:6 undefined-field",
        "wrong.ws:7 param-type-mismatch",
        "wrong.ws:8 undefined-field",
        "wrong.ws:9 missing-parameter",
        "wrong.ws:11 undefined-field",
      ]),
    );
  },
);

async function luacheck(cwd, ...files) {
  return (await execute(["luacheck", "--formatter=plain", ...files], { cwd })).stdout;
}

testWith(["luacheck"], "luacheck knows the globals, and no more", async () => {
  using home = tempFolder({ ...RIGHT, "site/wrong.lua": "cgilau.put(table.pak)" });
  const { cwd } = await followGuide(home.path);
  assert.equal(
    await luacheck(cwd, ".", "hello.ws"),
    "wrong.lua:1:1: accessing undefined variable 'cgilau'\n" +
      "wrong.lua:1:12: accessing undefined field 'pak' of global 'table'\n",
  );
});

/** Prints a program that reads each global, and each field of a standard library. */
const READ_EVERY_NAME = `for name, value in pairs(_G) do
    if name ~= "cheia" then
      print("print(" .. name .. ")")
      for field in pairs(type(value) == "table" and name ~= "_G" and name ~= "arg" and value or {}) do
        print("print(" .. name .. "." .. field .. ")")
      end
    end
  end`;

testWith(["luacheck"], "luacheck knows the standard library of each version of Lua", async () => {
  for (const version of LUA_VERSIONS) {
    using site = tempFolder({ "moongate.lua": `return { lua = "${version}" }` });
    const config = await moongate(["config", "luacheck", site.path]);
    const program = await moongate(["run", `--lua=${version}`, "-e", READ_EVERY_NAME]);
    assert.match(program.stdout, /string\.format/);
    Deno.writeTextFileSync(`${site.path}/.luacheckrc`, config.stdout);
    Deno.writeTextFileSync(`${site.path}/all.lua`, `${program.stdout}return absent`);
    const faults = await luacheck(site.path, "all.lua");
    assert.match(faults, /^[^\n]*variable 'absent'\n$/, `${version}: ${faults}`);
  }
});

Deno.test("the editor's settings follow the site's Lua, and XDG_DATA_HOME", async () => {
  using folder = tempFolder({ "site/moongate.lua": `return { lua = "5.4" }`, "file": "" });
  const configWith = (data) =>
    moongate(["config", "editor", `${folder.path}/site`], { env: { XDG_DATA_HOME: data } });
  const { stdout, stderr } = await configWith(folder.path);
  const definitions = `${folder.path}/moongate/definitions`;
  const settings = JSON.parse(stdout);
  assert.equal(stderr, `Wrote the definitions to ${definitions}\n`);
  assert.equal(settings["runtime.version"], "Lua 5.4");
  assert.equal(settings["diagnostics.disable"], undefined);
  // Fields that share a description in the source each have it here.
  assert.match(
    Deno.readTextFileSync(`${definitions}/cgilua.session.lua`),
    /^(---Saves.*\n)---@field persist .*\n\1---@field close /m,
  );

  const refused = await configWith(`${folder.path}/file`);
  assert.deepEqual([refused.code, refused.stdout], [1, ""]);
  assert.match(refused.stderr, /Cannot write the definitions, so set XDG_DATA_HOME: .*file/);
});
