/** `deno run -A tests/bench/leaks/limits.ts [FILTER]`: does input at each limit fit the default memory? */
import { startSite } from "../../support/sites.ts";
import { printTable } from "../report.ts";

const MIB = 1 << 20;
const FORM = "application/x-www-form-urlencoded";

const fill = (unit, bytes) => unit.repeat(Math.floor(bytes / unit.length));
const yaml = (text) => ({ page: `assert(require("lyaml").load(${text}))` });
const posted = (type, body, field = `"a"`) => ({
  page: `assert(#cgilua.POST[${field}] > 0)`,
  type,
  body,
});
const shelf = `local db = assert(require("shelve").open("shelf"))`;

/** Each is a Lua Page, or a `file` of another kind, which must answer with 200. */
const CASES = {
  "YAML: records": yaml(`("- id: 1\\n  name: ab\\n  tags: [a, b]\\n"):rep(2 ^ 21 / 34)`),
  "YAML: a list of digits": yaml(`"[" .. ("1,"):rep(2 ^ 20 - 2) .. "]"`),
  "YAML: empty lists": yaml(`"[" .. ("[],"):rep(2 ^ 21 / 3 - 2) .. "]"`),
  "YAML: aliases": yaml(`"[&a x," .. ("*a,"):rep(690000) .. "]"`),
  "YAML: too dense, and refused": {
    page: `local ok, why = pcall(require("lyaml").load, "[" .. (":,"):rep(2 ^ 20 - 2) .. "]")
      assert(ok or why:match "not enough memory", why)`,
  },
  "form: plain text": posted(FORM, () => `a=${fill("x", 64 * MIB - 2)}`),
  "form: spaces": posted(FORM, () => `a=${fill("x+", 64 * MIB - 2)}`),
  "form: escapes": posted(FORM, () => `a=${fill("%C3%A9", 64 * MIB - 2)}`),
  "form: 10,000 fields": posted(
    FORM,
    () => Array(10_000).fill(`a=${fill("x%20", 6700)}`).join("&"),
  ),
  "form: multipart text": posted(
    "multipart/form-data; boundary=b",
    () =>
      `--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n${
        fill("x\r\n", 64 * MIB - 99)
      }\r\n--b--\r\n`,
  ),
  "a body that is no form": posted("application/json", () => fill("x", 64 * MIB), 1),
  "output held back, by the byte": { page: `for i = 1, 2 ^ 23 do cgilua.put "x" end` },
  "unpack": { page: `assert(#{ ("x"):rep(999000):byte(1, -1) } == 999000)` },
  "XML entities": {
    page:
      `assert(require("lxp.lom").parse('<!DOCTYPE a [<!ENTITY b "' .. ("x"):rep(1000) .. '">]><a>'
      .. ("&b;"):rep(8000) .. "</a>"))`,
  },
  "zlib.inflate": {
    page: `local zlib = require "zlib"
      assert(#zlib.inflate()(zlib.deflate(1)(("x"):rep(2 ^ 26), "finish")) == 2 ^ 26)`,
  },
  "LPeg: backtrack entries": {
    page: `local lpeg = require "lpeg"
      assert(lpeg.P { "a" * lpeg.V(1) * "b" + "" }:match(("a"):rep(1900000)))`,
  },
  "LPeg: parts": {
    page: `assert(require("lpeg").P(("a"):rep(2 ^ 21 - 1)):match(("a"):rep(2 ^ 21)))`,
  },
  "r:ivm_set": {
    file: "a.lua",
    page:
      `function handle(r) r:ivm_set("a", ("x"):rep(2 ^ 26 - 99)) assert(#r:ivm_get "a" > 0) return 0 end`,
  },
  "shelf: a string": {
    page: `${shelf} db.a = ("x"):rep(2 ^ 27 - 99) assert(#db.a == 2 ^ 27 - 99)`,
  },
  "shelf: a list of strings": {
    page: `${shelf} local t = {} for i = 1, 120000 do t[i] = ("x"):rep(1000) end
      db.a, t = t, nil assert(#db.a == 120000)`,
  },
  "shelf: keys": {
    page: `${shelf} for i = 1, 9 do db[("k"):rep(2 ^ 20 - 1) .. i] = i end for key in db() do end`,
  },
};

const rows = [];
for (const [name, { page, file, type, body }] of Object.entries(CASES)) {
  if (!name.match(Deno.args[0] ?? "")) continue;
  await using site = await startSite({
    files: file
      ? { [file]: page }
      : { "a.lp": `<% package.path, package.cpath = "", "" ${page} %>` },
    args: ["--workers", "1", "--timeout", "600"],
  });
  const request = body && { method: "POST", headers: { "content-type": type }, body: body() };
  const response = await site.fetch(`/${file ?? "a.lp"}`, request);
  await response.body.cancel();
  rows.push([name, `${response.status}`]);
  console.error(rows.at(-1).join("\t"));
  if (response.ok) continue;
  console.error(Deno.readTextFileSync(`${site.folder}/moongate.log`).slice(0, 700));
  Deno.exitCode = 1;
}
printTable("Input at each limit", ["Input", "Status"], rows);
