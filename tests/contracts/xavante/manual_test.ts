/** What Xavante's manual shows, through real servers whose workers are replaced all the time. */
import assert from "node:assert/strict";
import { browserTest } from "../../support/browser.ts";
import { siteTests, startSite } from "../../support/sites.ts";
import { visitorOf } from "../../support/visitor.ts";
import { TOUR } from "./support.ts";

const args = ["--workers", "3", "--max-requests", "20"];

async function textsOf(visit, ...names) {
  const texts = [];
  for (const name of names) texts.push((await visit(`/tour/${name}`)).text.trim());
  return texts;
}

siteTests("Xavante's manual", { root: TOUR, args, launchers: ["serve", "fastcgi"] }, {
  async "__main redirects to the index"(site) {
    for (const path of ["/tour", "/tour/"]) {
      const page = { status: 200, path: "/tour/index", text: "<h1>Welcome</h1>" };
      assert.deepEqual(await visitorOf(site)(path), page);
    }
  },

  async "a template reads the cookie that a handler set, and its options"(site) {
    const [before, , after] = await textsOf(visitorOf(site), "jar", "index", "jar");
    assert.deepEqual([before, after], ["empty", "has mint"]);
    const response = await site.fetch("/tour/index");
    await response.body.cancel();
    assert.deepEqual(response.headers.getSetCookie(), ['flavour="mint"; Version="1"; Max-Age=60']);
    const cookie = '$Version="1"; a="b"; $Domain="x"; flavour="lime"; $Path="/tour"';
    assert.equal(await site.text("/tour/jar", { headers: { cookie } }), "has lime, Path=/tour\n");
  },

  async "two pages share a session until it is closed"(site) {
    assert.deepEqual(
      await textsOf(visitorOf(site), "hall", "hall", "attic", "leave", "attic"),
      ["hall after nothing", "hall after hall", "attic after hall", "", "attic after nothing"],
    );
  },

  async "a handler passes arguments to a template"(site) {
    assert.equal(await site.text("/tour/rows"), "<li>a: 1</li><li>b: 2</li>");
  },

  async "names that start with _, and templates, have no URL"(site) {
    for (const path of ["/tour/_row", "/tour/__main", "/tour/string", "/row.cw"]) {
      assert.equal((await visitorOf(site)(path)).status, 404);
    }
  },

  async "a coroutine goes on with each visit, on any of its URLs, and starts again"(site) {
    assert.deepEqual(
      await textsOf(visitorOf(site), "steps", "steps/any/where", "steps", "steps"),
      ["first", "second", "last", "first"],
    );
  },

  async "each of many visitors at once has an event loop of their own"(site) {
    await Promise.all([1, 2, 3, 4, 5, 6, 7, 8].map(async (ups) => {
      const clicks = ["dial", ...Array(ups).fill("dial/up"), "dial/down"];
      const pages = await textsOf(visitorOf(site), ...clicks);
      assert.ok(pages.at(-1).startsWith(`<p>${ups - 1} (${ups + 1})</p>`), pages.at(-1));
    }));
  },
});

siteTests("Xavante's manual", { root: TOUR, files: { "a.lp": "a" }, launchers: ["cgi"] }, {
  async "a handler is refused with the reason, and the rest of the site works"(site) {
    const { status, text } = await visitorOf(site)("/tour/steps");
    assert.equal(status, 501);
    assert.match(text, /state in memory, which CGI loses.*moongate serve/);
    await site.logged(/state in memory/);
    assert.equal(await site.text("/a.lp"), "a");
  },
});

browserTest("a browser can follow an event loop's relative links again and again", async (page) => {
  await using site = await startSite({ root: TOUR });
  await page.goto(`${site.url}/tour/dial`);
  const clicks = [["up", "1 (1)"], ["up", "2 (2)"], ["up", "3 (3)"], ["down", "2 (4)"]];
  for (const [name, shown] of clicks) {
    await page.getByRole("link", { name }).click();
    await page.getByText(shown).waitFor();
  }
  assert.equal(await page.evaluate("document.cookie"), "");
});
