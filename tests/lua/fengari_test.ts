import assert from "node:assert/strict";
import { Parser } from "../../src/lua/compiler/parsing/parser.ts";

/** As much of fengari as the parser looks at before it parses anything. */
function standIn(expdesc) {
  const named = (names) => Object.fromEntries(names.split(" ").map((name) => [name, () => {}]));
  return {
    lapi: { lua_version: () => 503 },
    lcode: named("luaK_codeABC luaK_exp2anyreg luaK_getlabel"),
    llex: { ...named("luaX_lookahead luaX_next luaX_syntaxerror"), luaX_tokens: [] },
    lobject: named("luaO_arith"),
    lparser: { ...named("luaY_parser"), expdesc },
    lstate: named("lua_newstate"),
  };
}

Deno.test("a change to fengari's private parts is loud", () => {
  const withKind = (name) =>
    function () {
      this[name] = NaN;
      this.u = { info: NaN };
    };
  new Parser(standIn(withKind("k")));
  assert.throws(() => new Parser(standIn(withKind("sort"))), /fengari .* expdesc.k has changed/);
  assert.throws(
    () => new Parser({ ...standIn(withKind("k")), lcode: {} }),
    /luaK_codeABC has changed/,
  );
});
