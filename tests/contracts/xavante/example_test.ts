/** The example in `cgi-bin`, and the one in the docs. */
import assert from "node:assert/strict";
import { exampleIn } from "../../cli/command.ts";
import { EXAMPLE_FILES, MARKUP } from "../../example_site/example.ts";
import { browserTest, screenshot } from "../../support/browser.ts";
import { startSite } from "../../support/sites.ts";
import { browserOf, handlerSite } from "./support.ts";

browserTest("a visitor wins the guessing game by halving", async (page) => {
  await using site = await startSite({ files: EXAMPLE_FILES });
  const loading = (action) => Promise.all([page.waitForEvent("load"), action()]);
  const guess = async (text) => {
    await page.getByLabel("Your guess").fill(`${text}`);
    await loading(() => page.getByRole("button").click());
    return await page.locator("article").textContent();
  };
  await page.goto(site.url);
  await loading(() => page.getByRole("link", { name: "Guess a number" }).click());
  assert.ok((await guess(MARKUP)).includes(`${MARKUP} is not a whole number`));

  for (let low = 1, high = 100;;) {
    assert.ok(low <= high);
    const middle = (low + high) >> 1;
    const text = await guess(middle);
    if (text.includes(`Yes, it was ${middle}`)) break;
    await screenshot(page, "guess");
    if (text.includes(` ${middle} is too low`)) low = middle + 1;
    else high = middle - 1;
  }
  await loading(() => page.getByRole("link", { name: "Start a new one" }).click());
  assert.doesNotMatch(await page.locator("article").textContent(), /too (low|high)|right/);
});

Deno.test("the docs' moongate.lua counts visits", () => {
  using site = handlerSite("", { files: { "moongate.lua": exampleIn("xavante", "return") } });
  const get = browserOf(site);
  assert.deepEqual([get("/visits").body, get("/visits").body], [
    "Visit number 1",
    "Visit number 2",
  ]);
});
