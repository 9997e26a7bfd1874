import assert from "node:assert/strict";
import { browserTest, screenshot } from "../support/browser.ts";
import { startSite } from "../support/sites.ts";
import { EXAMPLE_FILES, MARKUP } from "./example.ts";

browserTest("a visitor uses the example site in Chromium", async (page) => {
  await using site = await startSite({ files: EXAMPLE_FILES });
  const failed = [];
  page.on("response", (response) => response.status() >= 400 && failed.push(response.status()));
  const click = async (role, name) => {
    const loaded = page.waitForEvent("load");
    await page.getByRole(role, { name }).first().click();
    await loaded;
  };
  const texts = (selector) => page.locator(selector).allTextContents();

  await page.goto(site.url);
  await screenshot(page, "index");

  await click("link", "Keep a list");
  for (const title of ["Point Moongate at a folder", MARKUP, "Retire the C modules"]) {
    await page.getByLabel("New task").fill(title);
    await click("button", "Add");
  }
  await click("button", /^Point Moongate/);
  await screenshot(page, "tasks");
  await click("button", "Delete Retire the C modules");
  assert.deepEqual(await texts(".done .toggle"), ["Point Moongate at a folder"]);
  assert.deepEqual(await texts(".open .toggle"), [MARKUP]);

  await click("link", "Log in");
  await page.getByLabel("Name").fill("Selene");
  await page.getByLabel("Password").fill("sunlight");
  await click("button", "Log in");
  assert.match(await page.getByRole("alert").textContent(), /do not match/);
  await screenshot(page, "login");
  await page.getByLabel("Password").fill("moonlight");
  await click("button", "Log in");
  await page.reload();
  assert.deepEqual(await texts("h1, output"), ["Welcome, Selene", "2"]);
  assert.equal(await page.evaluate("document.cookie"), "");
  await screenshot(page, "welcome");
  await click("button", "Log out");
  assert.deepEqual([await texts("h1"), await page.context().cookies()], [["Log in"], []]);

  await click("link", "Upload");
  const file = {
    name: 'a "b".txt',
    mimeType: "text/plain",
    buffer: Buffer.from("Fly me to the moon\r\n"),
  };
  await page.getByLabel("File").setInputFiles(file);
  await click("button", "Upload");
  assert.deepEqual(await texts("dd"), ["a %22b%22.txt", "text/plain", "20 bytes", "none"]);
  await screenshot(page, "upload");

  await click("link", "Guestbook");
  await page.getByLabel("Name").fill("Selene");
  await page.getByLabel("Message").fill("Same pages.\nNew sky.");
  await click("button", "Sign");
  assert.deepEqual(await texts("blockquote"), ["Same pages.\nNew sky."]);
  await screenshot(page, "guestbook");

  await click("link", /^Moon$/);
  await click("link", "Later");
  await screenshot(page, "moon");

  await page.setViewportSize({ width: 375, height: 700 });
  await click("link", "Moongate");
  assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 375);
  await screenshot(page, "phone");
  assert.deepEqual(failed, [403]);
});
