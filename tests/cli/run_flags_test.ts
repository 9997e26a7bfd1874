/** What `moongate run` takes over from `lua`: its flags, its prompt, and running busted. */
import assert from "node:assert/strict";
import { waitFor } from "../support/servers.ts";
import { tempFolder, testWith } from "../support/system.ts";
import { execute, FROM_SOURCE, moongate } from "./command.ts";

for (const version of ["5.1"]) {
  const lua = `lua${version}`;
  testWith([lua], `run takes -e, -l and LUA_INIT in order, as ${lua} does`, async () => {
    using folder = tempFolder({
      "lib/far.lua": `print "loaded" return "far"`,
      "a.lua": "print(_VERSION, far, x, arg[0], ...)",
    });
    const options = { cwd: folder.path, env: { LUA_INIT: "x = 1" } };
    const args = ["-e", "package.path = 'lib/?.lua' print(arg and arg[0])", "-lfar"]
      .concat("-ex = x + 1", "--", "a.lua", "-e", "-v");
    assert.deepEqual(
      await moongate(["run", "--lua", version, ...args], options),
      await execute([lua, ...args], options),
    );
  });

  testWith([lua], `run -i reads statements of several lines, as ${lua} does`, async () => {
    const stdin =
      "x = {\n1,\n2 }\n=#x, nil\nreturn 'a'\nx = = 1\nerror('no')\n_PROMPT = '$'\nos.exit(3)\n";
    const ours = await moongate(["run", "--lua", version, "-i"], { stdin });
    const theirs = await execute([lua, "-i"], { stdin });
    const errors = ({ stderr }) => stderr.match(/^stdin:.*/gm);
    assert.deepEqual([ours.code, errors(ours)], [3, errors(theirs)]);
    assert.equal(ours.stdout.replace(/^Lua .*\n/, ""), "> >> >> > 2\tnil\n> a\n> > > $");
  });
}

Deno.test("run names its version, takes it from a #! line, and stops at a failed flag", async () => {
  using folder = tempFolder({ "a.lua": "#!/usr/bin/env lua5.4\nprint(cheia, j.encode {true})" });
  const run = (...args) =>
    moongate(["run", ...args], { cwd: folder.path, stdin: "print 'unread'" });
  assert.match((await run("-v")).stdout, /^Lua 5\.1, mixed dialect \(Moongate [\d.]+\)\n$/);
  assert.equal((await run("-l", "j=cjson", "a.lua")).stdout, "nil\t[true]\n");
  assert.match((await run("--lua", "mixed", "-l", "j=cjson", "a.lua")).stdout, /^table: /);
  assert.equal((await run("-e", "print(type(cheia.load('lfs').dir))")).stdout, "function\n");
  const failed = await run("-e", "error 'no'", "a.lua");
  assert.deepEqual([failed.code, failed.stdout], [1, ""]);
  assert.match(failed.stderr, /^moongate: \(command line\):1: no\n/);
  assert.equal((await run("-e")).stderr, "moongate: -e needs a value: see --help\n");
});

testWith(
  ["script"],
  "on a terminal, run gives a prompt with history, and lets Lua read",
  async () => {
    const command = [...FROM_SOURCE, "run"].map((word) => `'${word}'`).join(" ");
    await using child = new Deno.Command("script", {
      args: ["-qec", command, "/dev/null"],
      env: { TERM: "xterm", SHELL: "/bin/sh" },
      stdin: "piped",
      stdout: "piped",
    }).spawn();
    let screen = "";
    const shown = child.stdout.pipeThrough(new TextDecoderStream())
      .pipeTo(new WritableStream({ write: (text) => void (screen += text) }));
    const keys = child.stdin.getWriter();
    const type = async (text, pattern) => {
      if (text !== "") {
        screen = "";
        await keys.write(new TextEncoder().encode(text));
      }
      await waitFor(() => `${pattern} in ${JSON.stringify(screen)}`, () => pattern.test(screen));
    };
    await type("", /^Lua .*> /s);
    await type("n = (n or 40) + 1 print(n)\r", /\n41\r\n.*> /s);
    await type("\x1b[A\r", /\n42\r\n.*> /s);
    await type("if n then\r", />> /);
    await type("\x03", /[^>]> /);
    await type("a = 2\rb = 3\ra * b\r", /6\r\n.*> /s);
    await type("print('na' .. 'me?') print(io.read():upper())\r", /name\?/);
    await type("ann\r", /ANN\r\n.*> /s);
    await keys.write(new Uint8Array([4]));
    assert.equal((await child.status).code, 0);
    await Promise.all([shown, keys.close()]);
  },
);

const SPEC = `
describe("a shop", function()
  it("prices", function() assert.are.same({ 2 }, require("cjson").decode "[2]") end)
  it("calls", function() local s = spy.new(function() end) s(1) assert.spy(s).was.called_with(1) end)
  it("fails", function() assert.equals(1, 2) end)
  pending "later"
end)`;

for (const version of ["mixed", "5.1"]) {
  const installed = `/usr/share/lua/${version.replace("mixed", "5.1")}`;
  testWith(
    ["/usr/bin/busted", `${installed}/busted.lua`],
    `busted runs a spec under ${version}`,
    async () => {
      using folder = tempFolder({ "spec/shop_spec.lua": SPEC });
      const args = ["run", "--lua", version, "--lua-path", installed, "/usr/bin/busted"];
      const { code, stdout, stderr } = await moongate(args, { cwd: folder.path });
      assert.deepEqual([code, stderr], [1, ""]);
      assert.match(stdout, /^2 successes \/ 1 failure \/ 0 errors \/ 1 pending/m);
      assert.match(stdout, /^spec\/shop_spec.lua:5: Expected objects to be equal/m);
    },
  );
}
