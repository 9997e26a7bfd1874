/** The samples of Debian's lua-orbit, unchanged, beside the same samples under its `wsapi.cgi`. */
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { fromBytes, toBytes } from "../../../src/lua/mod.ts";
import { siteTests } from "../../support/sites.ts";
import { ORIGINALS } from "./support.ts";

const SAMPLES = "/usr/share/doc/lua-orbit";
const FORM = "application/x-www-form-urlencoded";

/** Attribute order is unspecified, and two comments can fall in different minutes. */
function comparable(status, header, body) {
  const sorted = (attributes) => attributes.match(/ [\w-]+="[^"]*"/g).sort().join("");
  const page = header("content-type") !== "text/html" ? body : body
    .replace(/(?<=<\w+)(?: [\w-]+="[^"]*")+/g, sorted)
    .replace(/\w+ \d+\w\w 2[0-9][2-9]\d at \d\d:\d\d/g, "just now");
  return { status, type: header("content-type"), location: header("location"), page };
}

async function askOriginal(root, url, form) {
  const [, script, pathInfo, query = ""] = /^(.*?\.(?:ws|lua))([^?]*)\??(.*)$/.exec(url);
  const child = new Deno.Command("wsapi.cgi", {
    env: {
      // The blog needs the global that Orbit no longer sets, and fails under the original without it.
      LUA_INIT: `orbit = require "orbit"`,
      REQUEST_METHOD: form === undefined ? "GET" : "POST",
      DOCUMENT_ROOT: root,
      SCRIPT_FILENAME: root + script,
      SCRIPT_NAME: script,
      PATH_INFO: pathInfo,
      QUERY_STRING: query,
      ...(form === undefined ? {} : { CONTENT_TYPE: FORM, CONTENT_LENGTH: String(form.length) }),
    },
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  await ReadableStream.from([toBytes(form ?? "")]).pipeTo(child.stdin);
  const [, head, body] = /^(.*?)\r\n\r\n(.*)$/s.exec(fromBytes((await child.output()).stdout));
  const header = (name) => new RegExp(`^${name}: (.*)`, "im").exec(head)?.[1] ?? null;
  return comparable(parseInt(header("status")), header, body);
}

/** Asks both, and gives the answer that they agree on. */
async function askBoth(site, url, form) {
  const init = form && { method: "POST", body: form, headers: { "content-type": FORM } };
  const [response, expected] = await Promise.all([
    site.fetch(url, init),
    askOriginal(`${site.folder}/original`, url, form),
  ]);
  const body = fromBytes(await response.bytes());
  assert.deepEqual(
    comparable(response.status, (name) => response.headers.get(name), body),
    expected,
  );
  return expected;
}

/** The package has no database, and its schema has a prefix that its blog does not use. */
function fillBlog(folder) {
  using database = new DatabaseSync(`${folder}/blog.db`);
  database.exec(Deno.readTextFileSync(`${folder}/blog_schema.sql`).replaceAll("blog_", ""));
  const post = database.prepare("insert into post values (?, ?, ?, null, ?)");
  for (let id = 1; id <= 9; id++) {
    post.run(id, `Café ${id}`, `It's *post* ${id}.\n\n* one\n* two`, `2007-0${id}-1${id} 08:30:00`);
  }
  database.exec("insert into page values (1, 'About', '# About\nA [link](/x).')");
}

siteTests("Orbit's samples", { root: SAMPLES, needs: [...ORIGINALS, `${SAMPLES}/blog/blog.lua`] }, {
  "are set up": (site) => {
    fillBlog(`${site.root}/blog`);
    cpSync(site.root, `${site.folder}/original`, { recursive: true });
  },

  "hello": async (site) => {
    assert.match((await askBoth(site, "/hello/hello.lua")).page, /Hello World!/);
    assert.match((await askBoth(site, "/hello/hello.ws/say/moon?greeting=Hi+")).page, /Hi moon!/);
    assert.equal((await askBoth(site, "/hello/hello.ws/say/123")).status, 404);
  },

  "songs": async (site) => {
    assert.match((await askBoth(site, "/songs/songs.ws")).page, /<td>Lovely Rita<\/td>/);
  },

  "the blog's pages": async (site) => {
    for (const path of ["/", "/post/3", "/archive/2007/03", "/page/1", "/head.jpg"]) {
      assert.equal((await askBoth(site, `/blog/blog.ws${path}`)).status, 200);
    }
    assert.equal((await askBoth(site, "/blog/blog.ws/post/99")).status, 404);
  },

  "a comment on the blog, which invalidates cached pages": async (site) => {
    const url = "/blog/blog.ws/post/3";
    const form = "author=O%27Brien&email=&url=&comment=";
    assert.match((await askBoth(site, `${url}/addcomment`, form)).page, /color: red/);
    assert.equal((await askBoth(site, `${url}/addcomment`, `${form}*caf%C3%A9*`)).location, url);
    assert.match((await askBoth(site, url)).page, /<em>caf\xc3\xa9<\/em>.*O'Brien/s);
    assert.match((await askBoth(site, "/blog/blog.ws/")).page, /Comments \(1\)/);
  },
});
