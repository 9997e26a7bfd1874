import * as fc from "fast-check";
import { literal, sample, testAgainstLua, textOf } from "./differential.ts";

const SETUP = `
PATH = FOLDER .. "/file"
function start(content, mode)
  assert(io.open(PATH, "w")):close()
  local writer = assert(io.open(PATH, "ab")) writer:write(content) writer:close()
  file = assert(io.open(PATH, mode))
end
function finish()
  file:close()
  local reader = io.open(PATH)
  return reader:read("*a"), reader:close()
end
-- C asks for a seek between reading and writing, and remembers a failure until the next read.
function write(...)
  file:seek("set", math.min(file:seek(), (file:seek("end"))))
  local ok, why, errno = file:write(...)
  file:seek()
  file:read(0)
  return not ok, why, errno
end
function collect(...) local all = {} for line in ... do all[#all + 1] = line end return all end
`;

// No NUL: Lua 5.1 loses the rest of a line that holds one.
const content = textOf([..."\n\n  \r\xffxe.-", "12", "3.5", "0x1F", "1e3", "row"], 16);
const format = fc.constantFrom(`"*l"`, `"*line"`, `"*n"`, `"*n"`, `"*a"`, "0", "1", "5");
const step = fc.oneof(
  fc.array(format, { maxLength: 3 }).map((formats) => `file:read(${formats})`),
  content.map((text) => `write(${literal(text)}, 1.5)`),
  fc.tuple(fc.constantFrom("set", "cur", "end"), fc.integer({ min: -9, max: 30 }))
    .map(([origin, offset]) => `file:seek("${origin}", ${offset})`),
  fc.constantFrom("file:seek()", "file:flush()", "collect(file:lines())"),
);

testAgainstLua("reads, writes and seeks in every mode agree with lua5.1", async () => {
  const mode = fc.constantFrom("r", "rb", "r+", "r+b", "w", "w+", "a", "a+");
  return (await sample(fc.tuple(content, mode, fc.array(step, { maxLength: 8, size: "max" })), 300))
    .flatMap(([text, mode, steps]) => [
      `start(${literal(text)}, "${mode}")`,
      // glibc does not report reading a number from a file that is only written.
      ...steps.filter((step) => !(/^[wa]$/.test(mode) && step.includes("*n"))),
      "finish()",
    ]);
}, SETUP);

testAgainstLua("lines and counts cross the edges of the buffer", () => [
  `start(("x"):rep(65535) .. "\\n" .. ("y"):rep(200000) .. "\\n" .. (" "):rep(62141) .. "12345 rest", "r+")`,
  `#file:read(), #file:read(70000), #file:read(), file:read("*n"), file:seek()`,
  `write("!"), file:read("*a"), #finish()`,
], SETUP);

testAgainstLua("files fail as they do in lua5.1", () => [
  `io.open(FOLDER .. "/absent")`,
  `io.open(FOLDER .. "/absent/file", "w")`,
  `io.open("")`,
  `io.open(FOLDER, "w")`,
  `io.open(FOLDER):read(1)`,
  `collect(io.lines(FOLDER))`,
  `io.open(PATH, "z")`,
  `io.open(FOLDER .. ("n"):rep(300))`,
  `io.lines(FOLDER .. "/absent")`,
  `io.input(FOLDER .. "/absent")`,
  `io.output(FOLDER)`,
  `os.remove(PATH)`,
  `os.remove("")`,
  `os.rename(PATH, PATH .. 2)`,
  `start("one\\ntwo", "r")`,
  `io.open(PATH, "wx")`,
  `io.open(PATH .. "/below")`,
  `os.remove(FOLDER)`,
  `os.rename(PATH, FOLDER)`,
  `file:read("*z")`,
  `file:read({})`,
  `file:seek("middle")`,
  `file:setvbuf("some")`,
  `io.type(file), file:close(), io.type(file), io.type(1), tostring(file)`,
  `file:read()`,
  `file:close()`,
  `io.input(file)`,
  `(function() local lines = io.lines(PATH) collect(lines) lines() end)()`,
  `io.input(PATH), io.read(), collect(io.lines()), io.input():close()`,
  `io.read()`,
  `io.output(PATH), not io.write("new"), io.close(), collect(io.lines(PATH))`,
  `io.write("more")`,
  `io.stdout:close()`,
  `io.stdout:read()`,
  `io.stdin:write("x")`,
  `io.stdout.write({})`,
  `io.stdout:write({})`,
  `os.rename(PATH, PATH .. "\\195\\169"), os.remove(PATH .. "\\195\\169")`,
  `(function() local full = io.open("/dev/full", "w") full:write("x") return full:close() end)()`,
  `(function() local file = io.tmpfile() file:write("abc") file:seek("set", 1) return file:read("*a") end)()`,
], SETUP);

testAgainstLua("commands run as they do in lua5.1", () => [
  `os.execute(), os.execute("true"), os.execute("exit 3"), os.execute("kill -9 $$")`,
  `os.execute("no-such-program 2>/dev/null")`,
  `collect(io.popen("echo one; echo \\"$0 $#\\"; printf '\\\\377'"):lines())`,
  `#io.popen("head -c 300000 /dev/zero"):read("*a")`,
  `(function() local endless = io.popen("yes") return endless:read(), endless:close() end)()`,
  `io.popen("exit 2"):close()`,
  `io.popen("true"):seek()`,
  `io.popen("true", "x")`,
  `(function() local pipe = io.popen("sleep 0.05; wc -c >" .. PATH, "w") pipe:write(("x"):rep(300000)) pipe:close() end)()`,
  `io.open(PATH):read("*n")`,
], SETUP);
