import { testAgainstLua } from "./differential.ts";

const FUNCTIONS = {
  string: "byte char dump find format gfind gmatch gsub len lower match rep reverse sub upper",
  table: "concat foreach foreachi getn insert maxn remove sort",
  math: "abs ceil floor frexp max min modf randomseed sqrt",
  os: "getenv setlocale",
  io: "type",
};
const VALUES = ["nil", "true", "2", `"x"`, `"3"`, "{}", "type"];

testAgainstLua("wrong arguments get the messages of lua5.1", () => {
  const lists = ["", ...VALUES, ...VALUES.flatMap((a) => VALUES.map((b) => `${a}, ${b}`))];
  const calls = Object.entries(FUNCTIONS).flatMap(([library, names]) =>
    names.split(" ").flatMap((name) => lists.map((list) => `${library}.${name}(${list})`))
  );
  return [
    ...calls,
    // Which of two wrong arguments these report is up to the C compiler.
    ...["math.atan2", "math.fmod", "math.ldexp", "math.mod", "math.pow", "os.difftime"].flatMap((
      name,
    ) => VALUES.flatMap((value) => [`${name}(${value}, 5)`, `${name}(5, ${value})`])),
    `("x"):rep()`,
    `("x"):find("x", {})`,
    `("x"):gsub("x", true)`,
    `("x"):gsub("x", "y", "z")`,
    `("%d"):format("x")`,
    `("%q"):format({})`,
    `string.char(65, 256)`,
    `table.insert({}, 1, 2, 3)`,
    `table.insert({}, "x", 2)`,
    `math.random(0)`,
    `math.random(2, 1)`,
    `math.random(1, 2, 3)`,
    `math.random(nil)`,
    `os.time({ year = 2000 })`,
    `os.time(1)`,
    `os.date({})`,
    `os.date("%c", "x")`,
    `os.remove()`,
    `os.rename("x")`,
    `io.open()`,
    `io.open("x", {})`,
    `io.close(nil)`,
    `io.lines({})`,
    `io.input({})`,
    `io.write(nil)`,
  ];
});
