/** The pages here spend nearly all their time in one place, so that a busy machine changes no rank. */
import assert from "node:assert/strict";
import { browserTest, screenshot } from "../../support/browser.ts";
import { tempFolder } from "../../support/system.ts";
import { moongate } from "../../cli/command.ts";

const FILES = {
  "lib/work.lua": `local work = {}
    function work.light() return 1 end
    function work.heavy(n)
      local sum = work.light()
      for i = 1, n do sum = sum + i % 7 end -- </table><img src=x onerror=alert(1)>
      return sum + work.light()
    end
    return work`,
  "busy.lp": `<% local work = require "lib.work" %>\n<%= work.heavy(3e7) %>`,
  "query.lua": `local db = require("luasql.sqlite3").sqlite3():connect(":memory:")
    local rows = db:execute [[with recursive c(x) as
      (select 1 union all select x + 1 from c where x < 500000) select sum(x) from c]] rows:fetch()`,
  "<b>mixed.lua": `local function outer() local function nap() os.execute "sleep 0.1" end nap() end
    outer() require("lib.work").heavy(3e7)`,
  "form.lua": `require "cgilua.cookies"
    local seen = cgilua.cookies.get "seen"
    cgilua.cookies.set("seen", "yes")
    assert(cgilua.POST.name == "Ann" and cgilua.servervariable "HTTP_X_KEY" == "7")
    io.stderr:write "logged\\n"
    if seen then cgilua.redirect "/done" end`,
  "broken.lua": "error 'no luck'",
};

const profile = (site, ...args) =>
  moongate(["profile", ".", ...args, "--seconds", "1"], { cwd: site.path });

/** The cells of the first row of the table with that title. */
const topOf = (text, title) => text.split(`${title}\n`)[1].split("\n")[1].trim().split(/ {2,}/);

Deno.test("profile finds the costliest function and line", async () => {
  using site = tempFolder(FILES);
  const { code, stdout } = await profile(site, "/busy.lp?x=1");
  assert.equal(code, 0);
  assert.match(
    stdout,
    /^GET \/busy.lp\?x=1\n {2}\d+ requests? of [\d.]+ ms each, with status 200;/,
  );
  assert.equal(topOf(stdout, "Where the time goes")[2], "Lua and its libraries");
  assert.deepEqual(topOf(stdout, "Costliest functions").slice(3), ["work.heavy", "lib/work.lua:3"]);
  const [, , place, text] = topOf(stdout, "Costliest lines");
  assert.deepEqual([place, text.slice(0, 15)], ["lib/work.lua:5", "for i = 1, n do"]);
});

Deno.test("profile shows the time in SQL apart", async () => {
  using site = tempFolder(FILES);
  const { stdout } = await profile(site, "/query.lua");
  assert.equal(topOf(stdout, "Where the time goes")[2], "SQL");
  assert.match(topOf(stdout, "Costliest lines")[3], /^\[SQL\] /);
});

Deno.test("profile sends a form and headers, keeps cookies, and logs one request", async () => {
  using site = tempFolder(FILES);
  const args = ["--post", "name=Ann", "--header", "X-Key: 7"];
  const { stdout, stderr } = await profile(site, "https://example.test/form.lua", ...args);
  assert.match(stdout, /^POST \/form.lua\n.* with status 302;/);
  assert.match(stderr, /^script .*: logged\n$/);
});

Deno.test("profile refuses a request that fails, and says why", async () => {
  using site = tempFolder(FILES);
  const { code, stdout, stderr } = await profile(site, "/broken.lua");
  assert.deepEqual([code, stdout], [1, ""]);
  assert.match(stderr, /broken.lua:1: no luck[^]*\nmoongate: GET \/broken.lua gave status 500\n$/);
  assert.match((await profile(site, "broken.lua")).stderr, /^moongate: Invalid URL "broken.lua"/);
});

browserTest("the flame graph stacks callers, zooms, and keeps code as text", async (page) => {
  using site = tempFolder(FILES);
  await profile(site, "/<b>mixed.lua", "--report", "report.html");
  await page.goto(`file://${site.path}/report.html`);
  await screenshot(page, "profile");
  const box = (name) => page.getByRole("button", { name, exact: true });
  const [whole, outer, nap] = await Promise.all(
    ["The whole request", "outer", "Commands"].map((name) => box(name).first().boundingBox()),
  );
  assert.ok(nap.y < outer.y && outer.y < whole.y && outer.width < whole.width);

  await box("outer").first().click();
  assert.equal((await box("outer").first().boundingBox()).width, whole.width);
  assert.equal(await box("work.heavy").count(), 0);
  assert.match(await page.textContent("#detail"), /^outer \(<b>mixed.lua:1\): [\d.]+%, [\d.]+ ms$/);
  await page.keyboard.press("Escape");
  assert.equal(await box("work.heavy").count(), 1);
  assert.equal(await page.locator("img, b").count(), 0);
  assert.equal(await page.getByText("</table><img src=x").count(), 1);
});
