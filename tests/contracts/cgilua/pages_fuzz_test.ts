import assert from "node:assert/strict";
import * as fc from "fast-check";
import { translatePage } from "../../../src/contracts/cgilua/translate.ts";
import { fuzzRuns } from "../../support/fuzz.ts";
import { runLua, runOriginalLua } from "../../support/lua.ts";
import { testWith } from "../../support/system.ts";

const TO_STDOUT = { outFunction: "io.write", compatMode: true };
const MARKS = ["<%", "%>", "<?", "?>", "<?lua", "<?xml", "$|", "|$", "<!--$$", "$$-->", "#!"];
const FILLERS = [
  "=",
  " ",
  "\t",
  "\n",
  "\r\n",
  "'",
  "\\",
  "x",
  "1",
  "%",
  "$",
  "?",
  "<",
  "\0",
  "\xe9",
];

const byte = fc.integer({ min: 0, max: 255 }).map((code) => String.fromCharCode(code));
const soup = fc.string({ unit: fc.constantFrom(...MARKS, ...FILLERS), maxLength: 14 });
const countLines = (text) => text.split("\n").length;
const literal = (text) =>
  `"${text.replace(/./gs, (c) => `\\${String(c.charCodeAt(0)).padStart(3, "0")}`)}"`;

Deno.test("any text comes out as it went in, around any form of tag", async () => {
  const text = fc.string({ unit: fc.oneof(byte, fc.constantFrom(...FILLERS)) })
    .filter((text) => !/<[%?]|\$\||<!--\$\$|^#!|[<$]$/.test(text));
  const tag = fc.constantFrom(
    "<%= 7 %>",
    "<?=7?>",
    "<?lua = 7 ?>",
    "$|7|$",
    "<!--$$io.write(7)$$-->",
  );
  await fc.assert(
    fc.property(text, tag, text, (before, tag, after) => {
      assert.equal(runLua(translatePage(before + tag + after, TO_STDOUT)), `${before}7${after}`);
    }),
    fuzzRuns(),
  );
});

Deno.test("any page keeps its number of lines", async () => {
  await fc.assert(
    fc.property(soup, (page) => countLines(translatePage(page)) === countLines(page)),
    fuzzRuns(2000),
  );
});

testWith(
  ["lua5.1", "/usr/share/lua/5.1/cgilua/lp.lua"],
  "pages translate as in CGILua",
  async () => {
    // Ours differs on purpose after a #! line and after a comment.
    const pages = (await fc.sample(soup, fuzzRuns(2000)))
      .filter((page) =>
        !page.startsWith("#!") && !page.replace(/<!--\$\$(.*?)\$\$-->/gs, "$1").includes("--")
      );
    const output = await runOriginalLua(
      `local lp = dofile "/usr/share/lua/5.1/cgilua/lp.lua"
    for page in (${literal(pages.map((page) => `${page}\x01`).join(""))}):gmatch("(.-)\\1") do
      io.write(lp.translate(page), "\\1")
    end`,
    );
    const originals = output.split("\x01");
    assert(pages.length > 100);
    pages.forEach((page, i) => {
      // The original cuts text at NUL, as it passes through C's sprintf.
      if (!page.includes("\0")) assert.equal(translatePage(page, TO_STDOUT), originals[i], page);
    });
  },
);
