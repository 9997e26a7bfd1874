import assert from "node:assert/strict";
import { tempFolder } from "../support/system.ts";
import { execute, FROM_SOURCE, moongate } from "./command.ts";

const run = (source, ...args) => moongate(["run", "-", ...args], { stdin: source });

Deno.test("run passes arguments, flags among them, in arg and ...", async () => {
  using folder = tempFolder({
    "a.lua": "#!/usr/bin/env lua\nprint(arg[0], #arg, debug.getinfo(1).currentline, ...)",
  });
  assert.deepEqual(await moongate(["run", "a.lua", "é", "--help", ""], { cwd: folder.path }), {
    code: 0,
    stdout: "a.lua\t3\t2\té\t--help\t\n",
    stderr: "",
  });
});

Deno.test("run leaves standard input to a script, and finds modules beside it", async () => {
  using folder = tempFolder({
    "bin/a.lua": `io.write(require "near", require "far", io.read("*a"))`,
    "bin/near.lua": "return 1",
    "lib/far/init.lua": "return 2",
  });
  const { stdout } = await moongate(["run", "--lua-path", "lib", "bin/a.lua"], {
    cwd: folder.path,
    stdin: "input",
  });
  assert.equal(stdout, "12input");
});

Deno.test("run exits with the script's status, after flushing what it left open", async () => {
  using folder = tempFolder();
  const file = `${folder.path}/out`;
  const result = await run(`io.open(..., "w"):write("kept") io.write("said") os.exit(7)`, file);
  assert.deepEqual(result, { code: 7, stdout: "said", stderr: "" });
  assert.equal(Deno.readTextFileSync(file), "kept");
});

Deno.test("run reports errors as lua does", async () => {
  const failed = await run(`print "before"\nerror "boom"`);
  assert.equal(failed.code, 1);
  assert.equal(failed.stdout, "before\n");
  assert.match(failed.stderr, /^moongate: stdin:2: boom\nstack traceback:\n.*stdin:2: in main/s);
  assert.deepEqual(await run("x = = 1"), {
    code: 1,
    stdout: "",
    stderr: "moongate: stdin:1: unexpected symbol near '='\n",
  });
  assert.deepEqual(await moongate(["run", "absent.lua"]), {
    code: 1,
    stdout: "",
    stderr: "moongate: cannot open absent.lua: No such file or directory\n",
  });
});

Deno.test("run has deep recursion, a collector and shelves, from any folder", async () => {
  using folder = tempFolder();
  const stdin = `
    local function depth(n) return n == 0 and 0 or 1 + depth(n - 1) end
    local weak = setmetatable({}, { __mode = "k" })
    ;(function() weak[{}] = true end)()
    collectgarbage()
    local shelf = require("shelve").open("shelf")
    shelf.key = "stored"
    print(depth(15000), next(weak), shelf.key)`;
  const { stdout, stderr } = await moongate(["run"], { stdin, cwd: folder.path });
  assert.equal(stdout + stderr, "15000\tnil\tstored\n");
});

Deno.test("run ends quietly when its reader has gone", async () => {
  const result = await execute(["sh", "-c", '"$@" | head -n 1', "sh", ...FROM_SOURCE, "run"], {
    stdin: "while true do print 'y' end",
  });
  assert.deepEqual(result, { code: 0, stdout: "y\n", stderr: "" });
});

Deno.test("runaway recursion is still a Lua error under a low stack limit", async () => {
  const { stdout } = await execute(
    ["sh", "-c", 'ulimit -s 2048 && exec "$@"', "sh", ...FROM_SOURCE, "run"],
    { stdin: "local function f() return 1 + f() end print(pcall(f))" },
  );
  assert.match(stdout, /^false\t.*stack overflow/);
});

Deno.test("a program starts its own version of Lua again by arg[-1]", async () => {
  using folder = tempFolder({
    "parent.lua": `assert(arg[-2] == nil)
      local command = ('"%s" child.lua "a b"'):format(arg[-1])
      io.write(io.popen(command):read "*a")`,
    "child.lua": "print(_VERSION, ...)",
  });
  const { stdout } = await moongate(["run", "--lua", "5.3", "parent.lua"], { cwd: folder.path });
  assert.equal(stdout, "Lua 5.3\ta b\n");
});

Deno.test("setvbuf takes effect on pipes, and from 5.3 on print flushes each line", async () => {
  // Only what has left the process by then survives the signal.
  const kill = `local pid = io.open "/proc/self/stat":read "*n"
    local killer = io.popen("read go && kill -9 " .. pid, "w")`;
  for (
    const [version, source, expected] of [
      ["5.1", `io.stdout:setvbuf "no" print "a" io.write "b"`, "a\nb"],
      ["5.1", `io.stdout:setvbuf "line" print "a" io.write "b"`, "a\n"],
      ["5.4", `print "a" io.write "b"`, "a\n"],
    ]
  ) {
    const code = `${kill} ${source} killer:write "\\n" killer:close()`;
    assert.equal((await moongate(["run", "--lua", version, "-e", code])).stdout, expected, source);
  }
  const code = `io.stdin:setvbuf "no" print(io.read("*l", 2)) os.execute "cat"`;
  assert.equal((await moongate(["run", "-e", code], { stdin: "a\nbcd" })).stdout, "a\tbc\nd");
});
