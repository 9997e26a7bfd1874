import assert from "node:assert/strict";
import { runLua } from "../../support/lua.ts";
import { tempFolder, testWith } from "../../support/system.ts";
import { assertSame, assertShows, CJSON, testBeside } from "../compare.ts";

const SETUP = `cjson, safe = require "cjson", require "cjson.safe"`;

Deno.test("cjson keeps bytes, null and its messages", () =>
  assertShows(SETUP, [
    [
      `cjson.encode { 1.5, "\\255/\\1", cjson.null, {} }`,
      String.raw`"[1.5,\"${"\xff"}\\/\\u0001\",null,{}]"`,
    ],
    [`cjson.decode '"\\\\ud83c\\\\udf19\\255"'`, `"\xf0\x9f\x8c\x99\xff"`],
    [`cjson.decode "[null]"[1] == safe.new().null, cjson.null`, "true userdata: (nil)"],
    [`cjson.decode "[1,]"`, "error: Expected value but found T_ARR_END at character 4"],
    [`safe.encode(print)`, `nil "Cannot serialise function: type not supported"`],
    [
      `cjson.decode(("["):rep(1e6))`,
      "error: Found too many nested data structures (1001) at character 1001",
    ],
    [`cjson.encode_number_precision(3), cjson.encode(1/3)`, `3 "0.333"`],
    [`cjson.new().encode(1/3), safe.encode(1/3)`, `"0.33333333333333" "0.33333333333333"`],
  ]));

Deno.test("cjson's settings end with the state", () => {
  runLua(`require "cjson".encode_max_depth(1)`);
  assert.equal(runLua(`print(require "cjson".encode_max_depth())`), "1000\n");
});

testWith(CJSON, "cjson's settings take and refuse what C's do", async () => {
  const names = [
    "encode_sparse_array",
    "encode_max_depth",
    "encode_keep_buffer",
    "encode_invalid_numbers",
    "decode_max_depth",
    "decode_invalid_numbers",
    "decode",
  ];
  const lists = ["", "nil", "true", "'off'", "'null'", "0", "15", "{}", "nil, 1, 2", "true, -1"];
  const cases = ["cjson", "safe"].flatMap((module) =>
    names.flatMap((name) =>
      lists.map((list) => `try(${module}.new().${name}${list && ", "}${list})`)
    )
  );
  // C blames the first argument for any number that is out of range.
  await assertSame(SETUP, cases, (line) => line.replace(/#\d(?=.*expected integer)/, ""));
});

Deno.test("json serves code written for JSON4Lua or LuaJSON", () =>
  assertShows(`require "json"`, [
    [`json.encode { json.null, json.null(), json.util.null }`, `"[null,null,null]"`],
    [`json.encode { {}, json.EMPTY_OBJECT, json.util.InitArray {} }`, `"[[],{},[]]"`],
    [`json.encode(json.decode "[{},[]]")`, `"[{},[]]"`],
    [`json.encode { [100] = 1, method = print }`, String.raw`"{\"100\":1}"`],
    [`json.decode '{"a":null,"b":[1,null,3]}'`, `{"b"={1=1,3=3}}`],
    [`json.decode("x = [1]; y", 4)`, "{1=1} 8"],
    [`json.decode "[1] x"`, "error: Expected the end but found invalid token at character 5"],
  ]));

Deno.test("an application's own json and markdown win, but not its cjson", () => {
  using folder = tempFolder({
    "json.lua": "return 'own'",
    "markdown.lua": "return 'own'",
    "cjson.lua": "return 'own'",
  });
  const source = `print(require "json", require "markdown", type(require "cjson"))`;
  assert.equal(runLua(source, { path: `${folder.path}/?.lua` }), "own\town\ttable\n");
});

testBeside("cjson.so", "cjson's numbers are of the kinds that Lua CJSON gives", {
  setup: `cjson = require "cjson"`,
  cases: `
    cjson.decode "[1, -0, 2.0, 1e3, 9007199254740993, 0.5]"
    cjson.encode { 1, 4 / 2, 2 ^ 53, 123456789012345678, 0.5 }
    cjson.encode { [4 / 2] = 1, [1] = 2 }, cjson.encode_max_depth()`,
});

Deno.test("cjson has OpenResty's additions", () =>
  assertShows(`cjson = require "cjson" own = cjson.new()`, [
    [
      "cjson.encode { cjson.empty_array, setmetatable({}, cjson.empty_array_mt), {} }",
      `"[[],[],{}]"`,
    ],
    ["cjson.encode(setmetatable({ 1, x = 2 }, cjson.array_mt))", `"[1]"`],
    ["own.decode_array_with_array_mt(true), own.encode(own.decode '[[],{}]')", `true "[[],{}]"`],
    ["own.encode_empty_table_as_object(false), own.encode {}, cjson.encode {}", `false "[]" "{}"`],
    ["own.encode_escape_forward_slash(false), #own.encode '/', #cjson.encode '/'", "false 3 4"],
    ["own.encode_skip_unsupported_value_types(true), own.encode { f = print }", `true "{}"`],
    ["own.encode_number_precision(16), own.encode(2 ^ 53)", `16 "9007199254740992"`],
  ]));
