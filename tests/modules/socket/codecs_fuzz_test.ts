import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fuzzRuns } from "../../support/fuzz.ts";
import { runLua, runOriginalLua } from "../../support/lua.ts";
import { testWith } from "../../support/system.ts";
import { LUA_SOCKET } from "./peers.ts";

const literal = (text) => `"${text.replace(/[^]/g, (byte) => `\\${byte.charCodeAt(0)}`)}"`;
const madeOf = (pieces, maxLength = 12) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: "max" }).map((all) => all.join(""));
const SHOW = `local function show(...)
  for i = 1, select("#", ...) do
    io.write((tostring((select(i, ...))):gsub("[%z\\1-\\31]", function(c) return "<" .. c:byte() .. ">" end)), "|")
  end
end\n`;

/** Runs `check`, a Lua function, on each generated list of strings, here and in the original. */
async function compare(check, ...arbitraries) {
  const cases = await fc.sample(fc.tuple(...arbitraries), fuzzRuns(400));
  assert(cases.length >= fuzzRuns(400).numRuns);
  for (let start = 0; start < cases.length; start += 2000) {
    const batch = cases.slice(start, start + 2000);
    const calls = batch.map((args) => `check(${args.map(literal).join(", ")}) print()`);
    const source = `${SHOW} local check = ${check}\n${calls.join("\n")}`;
    const [ours, theirs] = [runLua(source), await runOriginalLua(source)].map((all) =>
      all.split("\n")
    );
    batch.forEach((args, i) => assert.equal(ours[i], theirs[i], JSON.stringify(args)));
  }
}

const mail = madeOf(["\r\n", ..."\r\n \t=.aQ4f/%\xff\x01", "=41", "=\r\n"]);

testWith(LUA_SOCKET, "mime's functions agree with LuaSocket's", () =>
  compare(
    `function(a, b)
      local mime = require "mime"
      for _, name in ipairs { "b64", "unb64", "qp", "unqp" } do
        show(name, mime[name](a, b)) show(mime[name](a .. b))
      end
      show(mime.qp(a, b, "|"))
      for state = 0, 2 do show("dot", mime.dot(state, a)) end
      show("wrp", mime.wrp(#b, a, 5)) show(mime.qpwrp(#b, a, 6)) show(mime.wrp(#b, nil, 5))
      show("eol", mime.eol(select(2, mime.eol(0, a)), b, "|"))
    end`,
    mail,
    mail,
  ));

testWith(LUA_SOCKET, "chains of filters give LuaSocket's very chunks", () =>
  compare(
    `function(a, b, names)
      local mime, ltn12 = require "mime", require "ltn12"
      local function chain()
        local filters = { mime.normalize() }
        for name in names:gmatch(".") do
          filters[#filters + 1] = name == "b" and mime.encode("base64") or name == "w" and mime.wrap("text", 7)
            or name == "q" and mime.encode("quoted-printable", "binary") or name == "s" and mime.stuff()
            or mime.decode("base64")
        end
        return ltn12.filter.chain(unpack(filters))
      end
      local function source()
        return ltn12.source.cat(ltn12.source.table { a, "" }, ltn12.source.string(b))
      end
      local function sink(chunk) show(chunk) return 1 end
      local function try(...) local ok, result = pcall(...) show(ok, ok and result) end
      ltn12.BLOCKSIZE = 3
      try(ltn12.pump.all, ltn12.source.chain(source(), chain()), sink)
      try(ltn12.pump.all, source(), ltn12.sink.chain(chain(), sink))
    end`,
    mail,
    mail,
    madeOf([..."bwqsu"], 4),
  ));

testWith(LUA_SOCKET, "socket.url parses, builds and escapes as LuaSocket does", () =>
  compare(
    `function(text)
      local url = require "socket.url"
      local parsed = url.parse(text, { path = "/default" }) or {}
      for part in ("scheme authority userinfo user password host port path params query fragment"):gmatch("%a+") do
        show(parsed[part])
      end
      local segments = url.parse_path(text)
      show(url.build(parsed), url.escape(text), url.unescape(text), unpack(segments))
      show(url.build_path(segments), url.build_path(segments, true))
    end`,
    fc.tuple(madeOf(["http:", "//", "http://"], 1), madeOf([..."/:@?#;[]a.1 \xe9\n", "%2f", "%"]))
      .map((parts) => parts.join("")),
  ));

Deno.test("url.absolute resolves as the URL standard does", async () => {
  const reference = fc.tuple(
    madeOf(["/"], 1),
    madeOf(["a/", "../", "./", "..b/", "c.d/"], 5),
    madeOf(["e", ".", ".."], 1),
    madeOf(["?x/../y"], 1),
  ).map((parts) => parts.join(""));
  await fc.assert(
    fc.property(reference, (relative) => {
      const base = "http://host/p/q/r?s";
      const output = runLua(`io.write(require("socket.url").absolute("${base}", "${relative}"))`);
      assert.equal(output, new URL(relative, base).href);
    }),
    fuzzRuns(),
  );
});
