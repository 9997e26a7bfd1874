import assert from "node:assert/strict";
import * as fc from "fast-check";
import { markdownToHtml } from "../../../src/modules/markdown/markdown.ts";
import { fuzzRuns } from "../../support/fuzz.ts";
import { testWith } from "../../support/system.ts";
import { assertSame, MARKDOWN, quote } from "../compare.ts";

// deno-fmt-ignore
const SPANS = [
  "word", "two words", "voil\xc3\xa0", "*em*", "_em_", "**strong**", "__x__", "***both***", "2 * 3",
  "snake_case_name", "`a < b & *c*`", "`` a`b ``", "`\\\\ \\`x`", "\\*", "\\_x\\_", "\\\\", "AT&T",
  "&copy;", "1 < 2", "[text](http://x/a_b_c?d&e)", "[*a* [b]](</u>)", "![alt \"q\"](/i.png 'T')",
  "[text][Ref]", "[ref][]", "[text] [none]", "![alt][ref]", "<http://x/a_b_c>", "<a.b_c@example.org>",
  "<mailto:me@example.org>", '<b title="*a*">b</b>', "<!-- *c* -->", "100%", "\ttab", "end  ",
];
// deno-fmt-ignore
const MARKERS = [
  "", "", "", "# ", "### ", "* ", "- ", "+   ", "1. ", "  - ", "    ", "    * ", "        ", "\t",
  "> ", "> > ", "> * ", ">     ",
];
// deno-fmt-ignore
const WHOLE_LINES = [
  "", "", "", "", "  ", "===", "---", "* * *", "## closed ##", "<hr />", "<!-- note -->",
  "<div>\n  <div>*raw*</div>\n</div>", "<table><tr><td>_a_</td></tr></table>",
];
const DEFINITIONS = ["", '\n\n[ref]: http://x/?a&b "Title"', "\n\n  [REF]: <u_v_w>\n    (Title)\n"];

const line = fc.oneof(
  fc.constantFrom(...WHOLE_LINES),
  fc.tuple(
    fc.constantFrom(...MARKERS),
    fc.array(fc.constantFrom(...SPANS), { minLength: 1, maxLength: 4 }),
  ).map(([marker, spans]) => marker + spans.join(" ")),
);

testWith(MARKDOWN, "markdown gives the bytes that markdown.lua gives", async () => {
  const cases = fc.tuple(
    fc.array(line, { maxLength: 12 }),
    fc.constantFrom("\n", "\r\n"),
    fc.constantFrom(...DEFINITIONS),
  ).map(([lines, ending, definitions]) => `markdown(${quote(lines.join(ending) + definitions)})`);
  await assertSame(`require "markdown"`, await fc.sample(cases, fuzzRuns(300)));
});

Deno.test("markdown turns any bytes into bytes", async () => {
  const unit = fc.constantFrom(..."*_`\\[]()<>!#-=&\"' \t\n\n1.a@\xff", "<p>", "</p>", "[a]: b");
  await fc.assert(
    fc.property(
      fc.string({ unit, maxLength: 60, size: "max" }),
      (text) => assert.doesNotMatch(markdownToHtml(text), /[\u0100-\uffff]/),
    ),
    fuzzRuns(1000),
  );
});
