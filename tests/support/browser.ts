/** Tests in a real browser: the system's Chromium, driven by Playwright. */
import assert from "node:assert/strict";
import { locate, testWith } from "./system.ts";

/** Without these, Chromium calls Google's hosts at every start. */
const QUIET = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/**
 * A test that gets a page in a new browser. An uncaught error in the page's scripts fails it.
 * `needs` names further programs, as for `testWith`.
 */
export function browserTest(
  name,
  fn,
  { needs = [], viewport = { width: 1100, height: 760 } } = {},
) {
  testWith(["chromium", ...needs], name, async () => {
    const { chromium } = await import("playwright-core");
    const browser = await chromium.launch({ executablePath: locate("chromium"), args: QUIET });
    try {
      const page = await (await browser.newContext({ viewport })).newPage();
      page.setDefaultTimeout(60_000);
      const errors = [];
      page.on("pageerror", (error) => errors.push(error.message));
      await fn(page);
      assert.deepEqual(errors, []);
    } finally {
      await browser.close();
    }
  });
}

/** Saves a picture of the page as NAME.png in the folder MOONGATE_SCREENSHOTS, if that is set. */
export async function screenshot(page, name) {
  const folder = Deno.env.get("MOONGATE_SCREENSHOTS");
  if (folder) await page.screenshot({ path: `${folder}/${name}.png`, fullPage: true });
}
