import { testAgainstLua, testVersions, WITH_INTEGERS } from "./differential.ts";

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

const LIBRARIES = ["string", "table", "math", "utf8", "bit32"];

testVersions(["5.1", ...WITH_INTEGERS], "each version has only its own functions", () => [
  ...LIBRARIES,
  `getmetatable("")`,
  "table.setn({}, 1)",
  `("%s"):format(nil)`,
]);

const LATER_FUNCTIONS = {
  string: `${FUNCTIONS.string} pack packsize unpack`,
  table: "concat insert move remove sort unpack",
  math: "abs atan ceil floor fmod ldexp log max min modf tointeger type ult",
  utf8: "char codepoint codes len offset",
};

testVersions(WITH_INTEGERS, "wrong arguments get the messages of C", () => {
  const values = ["nil", "2", "1.5", `"x"`, `"3"`, "{}"];
  const lists = ["", ...values, ...values.flatMap((a) => values.map((b) => `${a}, ${b}`))];
  return Object.entries(LATER_FUNCTIONS).flatMap(([library, names]) =>
    names.split(" ").flatMap((name) => lists.map((list) => `${library}.${name}(${list})`))
  );
});

testVersions(
  ["5.4"],
  "the metatable of strings does their arithmetic",
  () =>
    ["add", "sub", "mul", "div", "mod", "pow", "idiv", "unm"].flatMap((name) =>
      [`"7", 2`, `"0x10", "2.0"`, `"x", 1`, `1, "x"`, `"1", {}`, `"1", other`].map((operands) =>
        `getmetatable("").__${name}(${operands})`
      )
    ),
  `other = setmetatable({}, { __add = function(a) return a, "dropped" end })`,
);
