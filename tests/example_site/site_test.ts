import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { localSite } from "../support/gateway.ts";
import { siteTests } from "../support/sites.ts";
import { visitorOf } from "../support/visitor.ts";
import { EXAMPLE_FILES, MARKUP } from "./example.ts";

const ESCAPED = "&lt;img src=x onerror=&#39;throw 1&#39;&gt; &quot;&amp;&quot; $title é";
const PAGES = [
  "/",
  "/upload.lp",
  "/guestbook.lp",
  "/moon.ws?month=2024-02",
  "/tasks.ws",
  "/login.lp",
];

function assertShowsAsText({ status, text }, expectedStatus = 200) {
  assert.equal(status, expectedStatus);
  assert.ok(text.includes(ESCAPED) && !text.includes("<img src=x"), text);
}

siteTests("the example site", { files: EXAMPLE_FILES }, {
  async "every page is what the gateway gives without a launcher"(site) {
    using direct = localSite(EXAMPLE_FILES, (root) => ({ luaPath: `${root}/.lib/?.lua` }));
    for (const path of [...PAGES, "/style.css"]) {
      const response = await site.fetch(path);
      const expected = direct.get(path);
      assert.deepEqual(
        [response.status, response.headers.get("content-type"), await response.bytes()],
        [
          200,
          expected.header("content-type"),
          Uint8Array.from(expected.body, (c) => c.charCodeAt(0)),
        ],
      );
    }
  },

  async "the moon was full on 24 February 2024, a month of 29 days"(site) {
    const page = await site.text("/moon.ws?month=2024-02");
    assert.match(page, /aria-label="(99|100)% lit">.*\n.*Sat 24</);
    assert.equal(page.match(/<li /g).length, 29);
    assert.equal((await visitorOf(site)("/moon.ws?month=2024-13")).status, 400);
  },

  async "an upload is described"(site) {
    const form = new FormData();
    form.set("note", MARKUP);
    form.set("file", new File([new Uint8Array([0, 255, 60]), new Uint8Array(99_997)], "<b>.bin"));
    const page = await visitorOf(site)("/upload.lp", form);
    assertShowsAsText(page);
    assert.match(page.text, /&lt;b&gt;\.bin[^]*100000 bytes[^]*00 ff 3c 00 .*\.\.&lt;\./);
    assertShowsAsText(await visitorOf(site)("/upload.lp", { note: MARKUP }), 400);
  },

  async "a guestbook entry, a task and a login survive a restart"(site) {
    const visit = visitorOf(site);
    assertShowsAsText(await visit("/guestbook.lp", { name: MARKUP, message: " " }), 400);
    assertShowsAsText(await visit("/login.lp", { name: MARKUP, password: "guess" }), 403);
    await visit("/guestbook.lp", { name: MARKUP, message: MARKUP });
    await visit("/tasks.ws", { title: MARKUP });
    await visit("/login.lp", { name: MARKUP, password: "moonlight" });
    await site.restart();
    for (const path of ["/guestbook.lp", "/tasks.ws", "/login.lp"]) {
      assertShowsAsText(await visit(path));
    }
    assert.equal((await visit("/tasks.ws/99/toggle", {})).status, 404);
  },

  async "its modules are no pages"(site) {
    const modules = Object.keys(EXAMPLE_FILES).filter((name) => /(site|guess)\.\w+$/.test(name));
    assert.equal(modules.length, 3);
    for (const name of modules) assert.equal((await visitorOf(site)(`/${name}`)).status, 404);
  },

  async "its data is all in the ignored folder, and cannot be downloaded"(site) {
    const made = readdirSync(site.root, { recursive: true })
      .filter((name) => !(name in EXAMPLE_FILES) && Deno.statSync(`${site.root}/${name}`).isFile);
    assert.deepEqual(made.filter((name) => !name.startsWith(".data/")), []);
    for (const name of [".data/guestbook.shelf", ".data/tasks.db"]) {
      assert.ok(made.includes(name));
      assert.equal((await visitorOf(site)(`/${name}`)).status, 404);
    }
  },
});
