import { assertShows } from "../compare.ts";

const SETUP = `m, re = require "lpeg", require "re"; P, S, R, V, C = m.P, m.S, m.R, m.V, m.C`;

Deno.test("lpeg matches bytes, from any start", () =>
  assertShows(SETUP, [
    [`(R"az"^1 * -1):match "moon"`, "5"],
    [`m.match("\\0\\255", "\\0\\255x")`, "3"],
    [`P"x":match "moon"`, "nil"],
    [`C(1):match("moon", -1), C(1):match("moon", -9), P"":match("moon", 9)`, `"n" "m" 5`],
    [`(1 * m.B"m" * #P"o"):match "moon"`, "2"],
    [`C(m.locale().punct^0):match "!/[~a"`, `"!/[~"`],
    [`m.type(P(1)), m.type "x", m.version(), lpeg == m`, `"pattern" nil "1.0.2" true`],
  ]));

Deno.test("lpeg has every kind of capture", () =>
  assertShows(SETUP, [
    [`m.Ct(C(1) * m.Cg(1, "k") * m.Cp() * m.Cc(nil, 5)):match "ab"`, `{"k"="b",1="a",2=3,4=5}`],
    [
      `m.Cs((P"a" / "<%0>" + P"b" / { b = 1 } + P"c" / string.upper + 1)^0):match "abcd"`,
      `"<a>1Cd"`,
    ],
    [`m.Cf((R"09" / tonumber)^1, function(a, b) return a + b end):match "1234"`, "10"],
    [`(m.Cg(C(1) * C(1), "x") * m.Cb "x" / 2):match "ab"`, `"b"`],
    [`m.Carg(2):match("", 1, "a", "b")`, `"b"`],
    [`(m.Cmt(R"09", function(_, at, n) return at + n, n end) * C(1)):match "2abc"`, `"2" "c"`],
    [`(#m.Cmt(1, function() return true, 1 end) * C(1)):match "a"`, `"a"`],
    [`(P(function(s) return (C(1)^0 * m.Cp() / 3):match(s) end) * m.Cp()):match "ab"`, "3"],
    [`(P"a" / error * "x" + C"a"):match "a"`, `"a"`],
  ]));

Deno.test("lpeg says what is wrong with a pattern", () =>
  assertShows(SETUP, [
    [`P { "e", e = V"e" * "+" + "x" }`, "error: rule 'e' may be left recursive"],
    [`P { "a", a = V"b"^0, b = P"x"^-1 }`, "error: empty loop in rule 'a'"],
    [`P""^0`, "error: loop body may accept empty string"],
    [`P { V"b" }`, "error: rule 'b' undefined in given grammar"],
    [`P {}`, "error: grammar has no initial rule"],
    [`P { P"a", b = "b" }`, "error: rule 'b' is not a pattern"],
    [`V"a":match ""`, "error: rule 'a' used outside a grammar"],
    [`m.B(P"a"^1)`, "error: bad argument #1 to 'B' (pattern may not have fixed length)"],
    [`R"abc"`, "error: bad argument #1 to 'R' (range must have two characters)"],
    [`P(nil)`, "error: bad argument #1 to 'P' (lpeg-pattern expected, got nil)"],
    [
      `P(function() return 9 end):match ""`,
      "error: invalid position returned by match-time capture",
    ],
    [`P"a"^2e9`, "error: pattern too large (over 4194304 parts)"],
    [
      `(function(p) for _ = 1, 60 do p = p * p end end)(P"a")`,
      "error: pattern too large (over 4194304 parts)",
    ],
  ]));

Deno.test("lpeg copes with deep subjects, long subjects and long chains", () =>
  assertShows(
    `${SETUP}
    function nested(depth) return ("("):rep(depth) .. (")"):rep(depth) end
    balanced = P { "(" * V(1)^0 * ")" }
    words = P(false)
    for i = 1, 30000 do words = words + P(i .. ";") * V"tail" end`,
    [
      [`balanced:match(nested(200000))`, "400001"],
      [`type(P { m.Ct("(" * V(1)^0 * ")") }:match(nested(1000)))`, `"table"`],
      [`#m.Ct(C(1)^0):match(("x"):rep(500000))`, "500000"],
      [`re.find(("x"):rep(5000000) .. "y", "'y'")`, "5000001 5000001"],
      [`P { words, tail = P"." }:match "30000;."`, "8"],
      [
        `m.setmaxstack(500), balanced:match(nested(1000))`,
        "error: backtrack stack overflow (current limit is 500)",
      ],
      [`balanced:match(nested(100))`, "201"],
    ],
  ));

Deno.test("re compiles, finds and replaces", () =>
  assertShows(`require "re"`, [
    [`re.match("a,b", "list <- {| item (',' item)* |}  item <- {%a+}")`, `{1="a",2="b"}`],
    [`re.find("the 42nd", "[0-9]+")`, "5 6"],
    [`re.gsub("hello", "[aeiou]", string.upper)`, `"hEllO"`],
    [`re.compile("{:q: ['|] :} {(!=q .)*} =q"):match "|a'b|"`, `"a'b"`],
    [`re.compile("%d+ -> number", { number = tonumber }):match "12"`, "12"],
    [`re.compile "'a' ) 'b'"`, "error: pattern error near ') 'b''"],
    [`re.compile "%constructor"`, "error: name 'constructor' undefined"],
    [`re.compile "a <- 'x' a <- 'y'"`, "error: 'a' already defined as a rule"],
  ]));
