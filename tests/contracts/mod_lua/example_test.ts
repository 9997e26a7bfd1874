import assert from "node:assert/strict";
import { compareSync } from "../../../src/system/packages/bcryptjs.ts";
import { EXAMPLE_FILES } from "../../example_site/example.ts";
import { browserTest, screenshot } from "../../support/browser.ts";
import { siteTests, startSite } from "../../support/sites.ts";

const PAGE = "/mod-lua/password.lua";

siteTests("the mod_lua example", { files: EXAMPLE_FILES }, {
  async "is linked from the index, and hashes a password behind its hook"(site) {
    assert.ok((await site.text("/")).includes(`href="${PAGE.slice(1)}"`));
    const submit = (user) =>
      site.fetch(PAGE, { method: "POST", body: new URLSearchParams({ user, password: "a b" }) });
    const response = await submit("<ann>");
    const page = await response.text();
    assert.equal(response.headers.get("cache-control"), "no-store");
    assert.ok(compareSync("a b", /<pre>&lt;ann&gt;:(.*)<\/pre>/.exec(page)[1]));
    assert.ok(page.includes('href="/style.css"') && !page.includes("<ann>"));
    const refused = await submit("a:b");
    assert.deepEqual([refused.status, /without a colon/.test(await refused.text())], [400, true]);
  },
});

browserTest("the mod_lua example in a browser", async (page) => {
  await using site = await startSite({ files: EXAMPLE_FILES });
  await page.goto(site.url);
  await page.getByRole("link", { name: "Hash a password" }).click();
  await page.getByLabel("User").fill("ann");
  await page.getByLabel("Password").fill("two wörds");
  await page.getByRole("button").click();
  assert.ok(compareSync("two wörds", (await page.getByText("ann:$2y$").innerText()).slice(4)));
  await screenshot(page, "mod-lua");
});
