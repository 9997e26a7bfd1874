/** The site that every contender serves. */
import { cpSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { locate } from "../../support/system.ts";

export const BLOG = "/usr/share/doc/lua-orbit/blog";
const POSTS = 20;
const PARAGRAPH = "The tide came in *slowly* that year, and the [harbour](http://example.com/) " +
  "kept its **old** habits: nets out at dawn, boats home by noon, and long talk until dark. ";

/** Debian's blog with some posts, and its index served without the page cache. */
function addBlog(root) {
  cpSync(BLOG, `${root}/blog`, { recursive: true, dereference: true });
  const source = Deno.readTextFileSync(`${BLOG}/blog.lua`);
  if (!source.includes("cache(index)")) throw new Error("Cannot turn off the blog's cache");
  Deno.writeTextFileSync(`${root}/blog/blog.lua`, source.replace("cache(index)", "index"));
  // As packaged it runs nowhere: it needs the global `orbit`, and tables without their prefix.
  Deno.writeTextFileSync(`${root}/blog/blog.ws`, `orbit = require "orbit" return require "blog"`);
  using database = new DatabaseSync(`${root}/blog/blog.db`);
  database.exec(Deno.readTextFileSync(`${BLOG}/blog_schema.sql`).replaceAll("blog_", ""));
  const insert = database.prepare("insert into post values (?, ?, ?, 0, ?)");
  for (let id = 1; id <= POSTS; id++) {
    const body = Array.from({ length: 5 }, (_, n) => `${id}.${n}: ${PARAGRAPH.repeat(3)}`);
    insert.run(id, `Post ${id}`, body.join("\n\n"), `${2000 + id}-03-04 12:00:00`);
  }
}

/** What `table.lp?shop=all` writes, as a page with no code: the most that a quicker engine could give. */
function addConstantPage(root) {
  const row = (_, i) =>
    `<tr><td>${i + 1}</td><td>salt &lt;em&gt;${i + 1}&lt;/em&gt; &amp; lime</td></tr>\n`;
  const rows = Array.from({ length: 50 }, row).join("");
  Deno.writeTextFileSync(
    `${root}/constant.lp`,
    `<html><body><h1>Prices for all</h1><table>\n${rows}</table></body></html>\n`,
  );
}

export function prepareSite(folder) {
  const root = `${folder}/site`;
  cpSync(`${import.meta.dirname}/pages`, root, { recursive: true });
  addConstantPage(root);
  if (locate(BLOG)) addBlog(root);
  // Apache will not serve as root, so another user must be able to read the pages.
  Deno.chmodSync(folder, 0o755);
  return root;
}
