import assert from "node:assert/strict";
import { browserTest, screenshot } from "../../support/browser.ts";
import { localSite } from "../../support/gateway.ts";
import { startSite } from "../../support/sites.ts";

const quietDev = (root) => ({ dev: true, accessLog: `${root}/../access` });
const BROWSER = { HTTP_ACCEPT: "text/html,*/*" };
const markedLine = (body) => /<mark data-line="(\d+)">(.*?)<\/mark>/.exec(body)?.slice(1);

const SHOP = {
  "cart.lp": `<% local prices = require "prices" %>
<h1>Your cart</h1>
<p>Total: <%= prices.total { "tea", "scones" } %></p>
`,
  "prices.lua": `-- What the shop charges, in pence.
local prices = {}

local catalogue = {
  tea = { label = "Tea <loose leaf>", pence = 350 },
  jam = { label = "Damson jam", pence = 420 },
}

function prices.total(names)
  local sum = 0
  for _, name in ipairs(names) do
    local item = catalogue[name]
    sum = sum + item.pence
  end
  return string.format("£%.2f", sum / 100)
end

return prices
`,
};

Deno.test("the error page marks the line, wherever the error lies", () => {
  using site = localSite({
    "syntax.lp": "one\r\n<% if then %>",
    "needs.lua": `require "broken"`,
    "broken.lua": "\n\nreturn = 1",
    "app.ws": `local helper = require "helper"\nreturn function(env) helper(env) end`,
    "helper.lua": `return function(env)\n  error({})\nend`,
    "loop.lua": "\nwhile true do end",
  }, (root) => ({ ...quietDev(root), timeout: 1 }));
  const marked = (uri) => markedLine(site.get(uri).body);
  assert.deepEqual(marked("/syntax.lp"), ["2", "&lt;% if then %&gt;"]);
  assert.deepEqual(marked("/needs.lua"), ["3", "return = 1"]);
  for (let i = 0; i < 2; i++) assert.deepEqual(marked("/app.ws"), ["2", "  error({})"]);
  assert.deepEqual(marked("/loop.lua"), ["2", "while true do end"]);
  assert.match(site.get("/none").body, /Nothing at \S+\/site\/none/);
});

Deno.test("a message cannot have the error page show a file that is not code", () => {
  using site = localSite({ "a.lua": "error(cgilua.QUERY.q, 0)", ".env": "secret" }, quietDev);
  const { body } = site.get(`/a.lua?q=${site.root}/.env:1:`);
  assert.doesNotMatch(body, /secret/);
  assert.equal(markedLine(body)[0], "1");
});

Deno.test("only a browser's view of a page gets the reload script", () => {
  const files = { "a.lp": "page", "a.html": "file", "a.txt": "text" };
  using site = localSite(files, quietDev);
  assert.match(site.get("/a.lp", BROWSER).body, /^page<script>/);
  assert.match(site.get("/a.html", BROWSER).body, /^file<script>/);
  assert.equal(site.get("/a.txt", BROWSER).body, "text");
  assert.equal(site.get("/a.lp").body, "page");
  assert.equal(site.get("/a.lp", { ...BROWSER, HTTP_SEC_FETCH_DEST: "empty" }).body, "page");
  assert.equal(site.get("/a.lp", { ...BROWSER, REQUEST_METHOD: "POST" }).body, "page");
  using live = localSite(files);
  assert.equal(live.get("/a.lp", { ...BROWSER, HTTP_X_MOONGATE_WATCH: "1" }).body, "page");
});

Deno.test("what a page writes does not make it reload, and watching runs no script", () => {
  using site = localSite({
    "a.lp": `<% local f = io.open("cache.html", "a") f:write("x") f:close() %>`,
  }, quietDev);
  const watch = () =>
    site.get("/a.lp", { HTTP_X_MOONGATE_WATCH: "1" }).header("x-moongate-version");
  const [, version] = /version !== "(\d+)"/.exec(site.get("/a.lp", BROWSER).body);
  site.write("guests.db", "data");
  assert.deepEqual([watch(), site.read("cache.html")], [version, "x"]);
  site.write("style.css", "");
  assert.notEqual(watch(), version);
  assert.equal(site.read("../access").trimEnd().split("\n").length, 1);
});

for (const [launcher, needs] of [["serve", []], ["fastcgi", ["nginx"]]]) {
  browserTest(`an error is shown, mended and reloaded [${launcher}]`, async (page) => {
    const files = { ...SHOP, "echo.lua": "error(cgilua.QUERY.q) -- <img src=x>" };
    await using site = await startSite({ launcher, files, args: ["--dev", "--workers", "1"] });
    const markup = "</h1><img src=x>é";
    await page.goto(`${site.url}/echo.lua/${markup}?q=${markup}`);
    assert.equal(await page.textContent("h1"), `echo.lua:1: ${markup}`);
    assert.equal(await page.locator("img").count(), 0);

    assert.equal((await page.goto(`${site.url}/cart.lp`)).status(), 500);
    assert.match(await page.textContent("h1"), /prices\.lua:13: attempt to index local 'item'/);
    assert.equal((await page.textContent("mark")).trim(), "sum = sum + item.pence");
    assert.match(await page.textContent("main"), /cart\.lp:3: in main chunk/);
    await screenshot(page, "dev-error-page");

    // The one worker answers although the page is watching.
    assert.match(await site.text("/cart.lp"), /item\.pence/);
    Deno.writeTextFileSync(`${site.root}/cart.lp`, SHOP["cart.lp"].replace("scones", "jam"));
    await page.getByText("7.70").waitFor();
    Deno.writeTextFileSync(`${site.root}/prices.lua`, SHOP["prices.lua"].replace("420", "1420"));
    await page.getByText("17.70").waitFor();
    await site.logged(/^\d\d:\d\d:\d\d {2}500 +[\d.]+ ms {2}GET \/cart\.lp$/m);
  }, { needs });
}
