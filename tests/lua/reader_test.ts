/** Asking what Lua text does, without running it. */
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { readLua } from "../../src/lua/mod.ts";
import { fuzzRuns } from "../support/fuzz.ts";

const named = (source) => readLua(source).mentions.filter(({ use }) => use !== "operator");
const uses = (source) =>
  named(source).map(({ use, path, isLocal }) => `${use} ${isLocal ? "local " : ""}${path}`);
const only = (source) => named(source).find(({ path }) => path === "x");

Deno.test("each name comes with its whole path and its use", () => {
  for (
    const [source, expected] of [
      [`#!/bin/lua a\n-- b\nprint "c" --[[ d ]]`, ["called print"]],
      [`a.b, _G.c, d["e"] = f`, ["assigned a.b", "assigned c", "assigned d.e", "read f"]],
      [`io.stdout:write().a[k] = 1`, ["called io.stdout.write", "read k", "assigned ?.a.?"]],
      [`return { a = b, ["c"] = 1, d }`, ["assigned ?.a", "read b", "assigned ?.c", "read d"]],
      [`function a.b:c(d, ...) end`, ["defined a.b.c", "declared local d"]],
      [`if a then return b and c, not d end`, ["tested a", "tested b", "read c", "tested d"]],
      [`local a <const> = a a()`, ["read a", "declared local a", "called local a"]],
      [`do local a end ::b:: goto b a()`, ["declared local a", "called a"]],
      [`repeat local a until a a()`, ["declared local a", "tested local a", "called a"]],
      [`for a in b do end a()`, ["read b", "declared local a", "called a"]],
    ]
  ) assert.deepEqual(uses(source), expected, source);
});

Deno.test("a call has its literal arguments, also through pcall", () => {
  for (const source of [`x "a"`, `x[[a]]`, `x(("a"))`, `pcall(x, "a")`, `xpcall(x, f, "a")`]) {
    assert.deepEqual([only(source).use, only(source).arguments], ["called", ["a"]], source);
  }
  assert.deepEqual(only(`x("a" .. b)`).arguments, [undefined]);
});

Deno.test("a mention knows its line, and whether it is sure to run", () => {
  for (
    const [source, expected] of [
      [`do local t = { (x()) } end`, []],
      [`f(function() x() end)`, ["isInFunction"]],
      [`if a then else x() end`, ["isConditional"]],
      [`a = b or c + x()`, ["isConditional"]],
      [`pcall(function() while a do x() end end)`, [
        "isInFunction",
        "isConditional",
        "isInLoop",
        "isProtected",
      ]],
    ]
  ) {
    const mention = only(source);
    assert.deepEqual(Object.keys(mention).filter((key) => mention[key] === true), expected, source);
  }
  assert.equal(only(`a = [[\n]] --[[\n]]\r\nx(\n)`).line, 4);
});

Deno.test("only the chunk's own return gives it a value", () => {
  const { returned } = readLua(`function f() return 1 end if a then return nil end return "b"`);
  assert.deepEqual(returned, ["b"]);
});

Deno.test("bad syntax is skipped, and a malformed token or endless nesting ends the reading", () => {
  assert.deepEqual(uses(`end = ) a() until b()`), ["called a", "called b"]);
  for (const source of [`a() b = "unfinished`, `a() b = ${"{(".repeat(1e5)}`]) {
    assert.equal(readLua(source).isComplete, false);
    assert.equal(uses(source)[0], "called a");
  }
});

Deno.test("any run of tokens is read to its end, and no string or comment passes for code", async () => {
  const tokens = ("a b . : , ; = ( ) [ ] { } < > :: ... 1 not or - nil local function return if " +
    "then else end for in do while repeat until goto 'x()' --[[x()]] [[x()]]").split(" ");
  await fc.assert(
    fc.property(fc.array(fc.constantFrom(...tokens), { maxLength: 40, size: "max" }), (list) => {
      const { isComplete, mentions } = readLua(list.join(" "));
      assert.ok(isComplete);
      assert.ok(mentions.every(({ name }) => name !== "x"));
    }),
    fuzzRuns(2000),
  );
});
