import { assertShows, testBeside } from "../compare.ts";

const setup = String.raw`
  rex = require "rex_pcre2"
  F = rex.flags()
  function all(iterator)
    local results = {}
    while #results < 20 do
      local result = show(iterator())
      if result == "" or result == "nil" then break end
      results[#results + 1] = result
    end
    return table.concat(results, " | ")
  end`;

testBeside("rex_pcre2.so", "rex_pcre2 answers as Lrexlib does", {
  setup,
  cases: String.raw`
    rex.match("caaab", "a++b")
    rex.match("ab", "(a)(x)?(b)")
    rex.match("ab", "x")
    rex.match("abab", "b", -1)
    rex.match("abab", "a", 9)
    rex.match("abab", "^a", 3)
    rex.match(1234, 23)
    rex.match("A\nb", "^a$.B", 1, "ims")
    rex.match("Ab", "a b", 1, F.CASELESS + F.EXTENDED)
    rex.match("ab", "b", 1, F.ANCHORED)
    rex.match("ab", "^a", 1, 0, F.NOTBOL)
    rex.match("ab", "x*", 1, 0, F.NOTEMPTY)
    rex.match("\195\169", "^.$", 1, F.UTF)
    (pcall(rex.match, "\233", ".", 1, F.UTF))
    rex.match("a\0b", "a\0(.)")
    rex.find("moon gate", "(g)(x)?")
    rex.find("moon", "", 5)
    rex.find("moon", "", 6)
    rex.find("moon", "o", -100)
    rex.find("moon", "o", 0)
    rex.find("moon", rex.new("O", "i"))
    rex.new("(?<year>\\d+)-(\\d+)?(?<day>x)?"):exec("in 2024-")
    rex.new("(?<year>\\d+)-(\\d+)?(?<day>x)?"):tfind("in 2024-")
    rex.new("(?J)(?<n>a)|(?<n>b)"):tfind("a")
    rex.new("o(.)"):find("moon", 3)
    rex.new("o(.)"):match("moon")
    rex.new("x"):exec("moon")
    rex.new("(a)(?<b>b)"):patterninfo().CAPTURECOUNT
    all(rex.gmatch("a=1, b=2", "(\\w)=(\\d)"))
    all(rex.gmatch("abc", ""))
    all(rex.gmatch("a,b", "\\w*"))
    all(rex.split("a,b,,c,", ","))
    all(rex.split("a1b", "(\\d)(x)?"))
    all(rex.split("abc", ""))
    all(rex.split("a, b", ",*"))
    all(rex.split("", ","))
    rex.count("a,b", "\\w*"), rex.count("moon", "o"), rex.count("", "")
    rex.gsub("moon", "o", "0")
    rex.gsub("moon", "", "-")
    rex.gsub("a,b", "\\w*", "<%0>")
    rex.gsub("moon", "(m)(x)?", "%2%1%%%z")
    rex.gsub("moon", "o", "[%1]", 1)
    rex.gsub("moon", "o", "x", 0)
    rex.gsub("moon", "o", "x", -1)
    rex.gsub("moon", "o", "%2")
    rex.gsub("moon", "o", "x%")
    rex.gsub("moon", "o", 7)
    rex.gsub("moon", ".", { m = "M", o = false, n = 1 })
    rex.gsub("moon", "(.)(.)", function(a, b) return a == "m" and b .. a end)
    rex.gsub("moon", ".", function() return {} end)
    rex.gsub("moon", ".", "x", function(from, to, text) return from % 2 == 0 and from .. to .. text end)
    rex.gsub("moon", ".", "x", function() return true, 1 end)
    rex.gsub("moon", ".", "x", function() return false, true end)
    rex.gsub("moon", ".", true)
    rex.gsub("aaa", "^a", "b")
    #rex.gsub(("<"):rep(20000), "<", "&lt;")
    rex.new("a(")
    rex.new("[z-a]")
    rex.new("a", {})
    rex.match(nil, "a")
    rex.match("a", nil)
    F.CASELESS, F.MULTILINE, F.DOTALL, F.EXTENDED, F.UNGREEDY, F.UTF, F.UCP, F.ANCHORED, F.NOTEOL`,
});

Deno.test("rex_pcre has PCRE's numbers for the flags, and both refuse what they lack", () =>
  assertShows(`rex = require "rex_pcre"`, [
    [`rex.flags().CASELESS, rex.flags().UTF8, rex.match("A", "a", 1, 1)`, '1 2048 "A"'],
    [
      `rex.match("a", "a", 1, 0, 0x8000)`,
      "error: bad argument #5 to 'match' (flag 32768 is not supported in Moongate: see rex.flags())",
    ],
    [
      `rex.new("a"):dfa_exec("a")`,
      "error: rex_pcre.dfa_exec is not supported in Moongate: see docs/modules.md",
    ],
    [`rex.match(("a"):rep(50) .. "!b", "^(a+)+b")`, "error: error PCRE_ERROR_MATCHLIMIT"],
  ]));
