/** How the libraries behave across states, and across the requests of one state. */
import assert from "node:assert/strict";
import {
  call,
  createState,
  Exit,
  flushFiles,
  loadString,
  protect,
  resetEngine,
} from "../../../src/lua/mod.ts";
import { runLua } from "../../support/lua.ts";
import { openFilesIn, tempFolder, testWith } from "../../support/system.ts";

/** The standard streams of one request. */
function requestWith(input = "", variables = {}) {
  return {
    output: "",
    errors: "",
    read(count) {
      const piece = input.slice(0, count);
      input = input.slice(count);
      return piece;
    },
    write(text) {
      this.output += text;
    },
    flush() {
      this.output += "<flush>";
    },
    writeError(text) {
      this.errors += text;
    },
    getenv: (name) => variables[name],
  };
}

/** A state whose scripts find the path of an empty folder in `...`. */
function keptState() {
  const folder = tempFolder();
  const state = createState({ stdio: requestWith() });
  return {
    state,
    read: (name) => Deno.readTextFileSync(`${folder.path}/${name}`),
    openFiles: () => openFilesIn(folder.path),
    run(source, stdio = requestWith()) {
      state.stdio = stdio;
      const outcome = state.run(() => protect(() => call(loadString(source), folder.path)));
      assert.ok(outcome.ok, outcome.error?.message);
      return stdio;
    },
    [Symbol.dispose]() {
      resetEngine();
      state.close();
      folder[Symbol.dispose]();
    },
  };
}

Deno.test("one state's changes to the libraries reach no other", () => {
  runLua(`string.len = nil; string.extra = 1; getmetatable("").__index = {}; math.pi = 3
    getmetatable(io.stdout).write = nil; io.output(io.tmpfile())`);
  const source =
    `io.write(("ab"):len(), " ", tostring(string.extra), " ") io.stdout:write(math.pi)`;
  assert.equal(runLua(source), "2 nil 3.1415926535898");
});

Deno.test("each state draws its own random numbers, whatever another has seeded", () => {
  const draw = () => {
    runLua("math.randomseed(1)");
    return runLua("print(math.random(), math.random())");
  };
  assert.notEqual(draw(), draw());
});

Deno.test("standard streams and os.getenv follow the request, and unread input stays behind", () => {
  using kept = keptState();
  kept.run("input, output = io.stdin, io.stdout");
  const script = `output:write(input:read(), os.getenv("USER")) io.stderr:write("!") io.flush()`;
  const first = kept.run(script, requestWith("one\nsecret\n", { USER: "a" }));
  const second = kept.run(script, requestWith("two\n", { USER: "b" }));
  assert.deepEqual([first.output, second.output, second.errors], [
    "onea<flush>",
    "twob<flush>",
    "!",
  ]);
});

Deno.test("setvbuf decides when output is passed on", () => {
  using kept = keptState();
  const { output } = kept.run(`
    for _, mode in ipairs { "full", "line", "no" } do
      local file = io.open(... .. "/" .. mode, "w")
      file:setvbuf(mode) file:write("a\\n") file:write("b")
      io.stdout:setvbuf(mode) io.write("a\\n", "b")
    end`);
  assert.deepEqual(["full", "line", "no"].map(kept.read), ["", "a\n", "a\nb"]);
  assert.equal(output, "a\nb" + "a\n<flush>b" + "a\n<flush>b<flush>");
});

Deno.test("a file that is never closed is written out by flushFiles, collectgarbage and close", () => {
  using kept = keptState();
  kept.run(`log = io.open(... .. "/log", "w") log:write("1")`);
  assert.equal(kept.read("log"), "");
  flushFiles(kept.state);
  assert.equal(kept.read("log"), "1");
  kept.run(`log:write("2") collectgarbage()`);
  assert.equal(kept.read("log"), "12");
  kept.run(`log:write("3")`);
  kept.state.close();
  assert.equal(kept.read("log"), "123");
});

testWith(["/proc/self/fd"], "abandoned files are closed, and those in use are not", () => {
  using kept = keptState();
  kept.run(
    `log = io.open(... .. "/log", "a") log:write("a\\nb\\n") log:flush() lines = io.lines(... .. "/log")`,
  );
  for (let request = 0; request < 600; request++) {
    kept.run(`io.open(... .. "/count", "a"):write("x")`);
    flushFiles(kept.state);
  }
  assert.ok(kept.openFiles() <= 130, `${kept.openFiles()} descriptors`);
  assert.equal(kept.read("count").length, 600);
  assert.equal(kept.run(`assert(log:write("c")) io.write(lines(), lines())`).output, "ab");
  kept.state.close();
  assert.equal(kept.openFiles(), 0);
});

testWith(["/dev/full"], "a buffered write that is lost is reported", () => {
  using kept = keptState();
  const lost = { message: "cannot write /dev/full: No space left on device" };
  kept.run(`full = io.open("/dev/full", "w") full:write("x")`);
  assert.throws(() => flushFiles(kept.state), lost);
  flushFiles(kept.state);
  kept.run(`full:write("y")`);
  assert.throws(() => kept.state.close(), lost);
});

Deno.test("commands write to the request's streams", () => {
  using kept = keptState();
  const { output, errors } = kept.run(`
    io.write("<") os.execute("printf out; printf err >&2") io.write(">")
    local pipe = io.popen("tr a-z A-Z; printf more >&2", "w") pipe:write("abc") pipe:close()`);
  assert.deepEqual([output, errors], ["<out>ABC", "errmore"]);
});

Deno.test("the output of a pipe that outlives its request goes to the log", () => {
  using kept = keptState();
  kept.run(`pipe = io.popen("cat", "w") pipe:write("private")`);
  const { output, errors } = kept.run("pipe:close()");
  assert.deepEqual([output, errors], ["", "private"]);
});

Deno.test("a program that a command leaves running holds nobody up", () => {
  using kept = keptState();
  // `cat` ends only once the script has gone on to write to it.
  const { output } = kept.run(`
    os.execute(("mkfifo %s/pipe; cat %s/pipe &"):format(..., ...))
    io.open(... .. "/pipe", "w"):close()
    io.write("went on")`);
  assert.equal(output, "went on");
});

Deno.test("os.exit passes through pcall with its status", () => {
  for (const [argument, status] of [["", 0], ["3", 3], ["true", 0], ["false", 1], ["-1", 255]]) {
    using kept = keptState();
    assert.throws(
      () => kept.run(`pcall(function() os.exit(${argument}) end)`),
      (thrown) => thrown instanceof Exit && thrown.status === status,
    );
  }
});
