import assert from "node:assert/strict";
import { runLua } from "../../support/lua.ts";
import { linesOf, testBeside } from "../compare.ts";
import { SETUP as setup } from "./support.ts";

const DOCUMENTS = linesOf(String.raw`
  <a/>
  <?xml version='1.0' encoding='UTF-8' standalone='yes'?>\n<a z='1' b='&lt;&#233;\t'>x&amp;y<b/>\r\n</a>\n
  <?xml version='1.0' encoding='iso-8859-1'?><a \233='\233'>\233</a>
  \239\187\191<a>\195\169\240\159\140\153<b/></a>
  \255\254<\0a\0>\0\233\0<\0/\0a\0>\0
  <!-- c --><?pi  data ?><a><![CDATA[<&]]]><!--d--><?p?></a><!-- e -->
  <!DOCTYPE html PUBLIC '-//W3C//DTD XHTML 1.0//EN' 'x.dtd'><a>1&nbsp;2</a>
  <!DOCTYPE a [<!ENTITY e 'one &f;'><!ENTITY f '&#233;'><!ELEMENT a ANY>]><a b='&e;'>&e;</a>
  <!DOCTYPE a [<!ATTLIST a b CDATA 'x' c (p|q) #IMPLIED d ID #REQUIRED>]><a d=' k '/>
  <!DOCTYPE a [<!ENTITY e SYSTEM 'other.xml'>]><a>&e;</a>
  <a __proto__='1' constructor='2'>&constructor;</a>
  <a __proto__='1' constructor='2'/>
  <a xmlns='u' xmlns:p='v' p:x='1' y='2' xml:lang='en'><p:b xmlns=''><c/></p:b></a>
  <p:a/>
  <a></b>
  <a>\n <b>\n</a>
  <a>
  <a
  <a b='1' b='2'/>
  <a b=1/>
  <a b='<'/>
  <a>&none;</a>
  <a>a & b</a>
  <a>&#0;</a>
  <a>\1</a>
  <a>\233</a>
  <a>]]></a>
  <a><![CDATA[x</a>
  <a><!-- a -- b --></a>
  <a/><b/>
  <a/>text
  text
  \32<?xml version='1.0'?><a/>
  <?xml version='1.0' encoding='koi8-r'?><a/>
  <!DOCTYPE a [<!ENTITY e '&e;'>]><a>&e;</a>`);

/** For these faults, saxes stops at another column than Expat. */
function normalize(line) {
  return line.replace("#-1", "#1").replace(
    /("(?:no element|duplicate|reference to|unclosed CDATA|unknown enc)[^"]*" \w+) \w+ \w+$/,
    "$1",
  );
}

testBeside("lxp.so", "lxp calls back, and fails, as LuaExpat does", {
  setup,
  normalize,
  cases: () =>
    ["", ...DOCUMENTS].flatMap((text) => [
      `events("${text}")`,
      `(events("${text}", 1))`,
      `(events("${text}", 5, "|"))`,
    ]),
});

testBeside("lxp.so", "lxp's parsers and lxp.lom work as LuaExpat's do", {
  setup,
  normalize,
  cases: String.raw`
    lom.parse("<a x='1'>one<b>two</b>&amp;<![CDATA[three]]><!--c--></a>")
    lom.parse { "<a>", "b", "</a>" }
    lom.parse(("<a>\n<b/></a>"):gmatch(".[^<]*"))
    lom.parse("<p:a xmlns:p='u'/>", { separator = "?" })
    lom.parse("<a><b></a>")
    lom.parse("")
    lom.find_elem(lom.parse("<a><b><c x='1'/></b><c/></a>"), "c")
    lom.list_children(lom.parse("<a>x<b/><c/></a>"), "c")()
    lxp.new { Start = print }
    lxp.new { Start = print, _nonstrict = true }
    lxp.new { StartElement = 1 }:parse("<a/>")
    lxp.new { StartElement = function() error("mine", 0) end }:parse("<a/>")
    (select(2, lxp.new { StartElement = function(p) p:stop() end }:parse("<a><b/></a>")))
    lxp.new {}:parse("<a/>"):parse():parse("more")
    lxp.new {}:parse("<a>"):close()
    lxp.new {}:parse("<a/>"):close():parse("")
    lxp.new {}:setbase("here"):getbase()
    lxp.new { Comment = false }:getcallbacks()
    lxp.new {}:setencoding("ISO-8859-1"):parse("<a>\233</a>")
    lxp.new({ StartElement = function(_, name) error(name, 0) end }, "|"):returnnstriplet(true):parse("<p:a xmlns:p='u'/>")
    lxp.new { StartElement = function(p) error(p:getcurrentbytecount() .. "", 0) end }:parse("<a b='\195\169'>")`,
});

function parse(text) {
  return runLua(`io.write(select(2, require("lxp.lom").parse(io.read "*a")) or "ok")`, {
    stdin: text,
  });
}

Deno.test("lxp limits what entities stand for", () => {
  const entities = (levels, copies) => {
    const declare = (_, i) => `<!ENTITY e${i + 1} "${`&e${i};`.repeat(copies)}">`;
    const declarations = Array.from({ length: levels }, declare).join("");
    return `<!DOCTYPE a [<!ENTITY e0 "">${declarations}]><a>&e${levels};</a>`;
  };
  assert.equal(parse(entities(4, 10)), "ok");
  assert.match(parse(entities(12, 10)), /amplification/);
  assert.match(parse(entities(50, 1)), /nest more than 40 levels/);
});
