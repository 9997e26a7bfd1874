/** `compare` between real sites under Apache and the same sites under Moongate. */
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { HTTPD_NEEDS, startHttpd } from "../../contracts/mod_lua/httpd.ts";
import { ORIGINALS } from "../../contracts/orbit/support.ts";
import { startSite } from "../../support/sites.ts";
import { tempFolder, testWith } from "../../support/system.ts";
import { compare } from "./support.ts";

const BLOG = "/usr/share/doc/lua-orbit/blog";
const CGI_MODULES = ["env", "cgi"].map((
  name,
) => [name, `/usr/lib/apache2/modules/mod_${name}.so`]);

const SHOP = `
function handle(r)
  local item = r:parseargs().item
  if item == "old" then
    r.headers_out.Location = r:construct_url("/shop.lua?item=2")
    return 302
  elseif item == "none" then
    return 404
  end
  r.content_type = "text/html"
  local visits = (tonumber(r:getcookie("visits") or "") or 0) + 1
  r:setcookie("visits", tostring(visits))
  r:puts(("<p>Visit %d at %s, token %s</p>\\n"):format(visits, os.date("!%X"), r:sha1(tostring(r:clock()))))
  for _, name in ipairs { 1, 2, "old", "none" } do r:puts(('<a href="?item=%s">x</a>\\n'):format(name)) end
  r:puts("<p>Price: ", item == "2" and PRICE or "3", "</p>\\n")
  return apache2.OK
end`;

testWith(
  HTTPD_NEEDS,
  "compare finds the one change between Apache's mod_lua and Moongate",
  async () => {
    const shop = (price) => ({ "shop.lua": SHOP.replace("PRICE", price) });
    using source = tempFolder({ ...shop("7"), ".httpd.conf": "AddHandler lua-script .lua" });
    Deno.chmodSync(source.path, 0o755);
    await using httpd = await startHttpd(source.path);
    await using site = await startSite({ files: shop("7") });
    const run = () => compare(`${httpd.url}/shop.lua`, `${site.url}/shop.lua`);
    assert.match(
      (await run()).stdout,
      /^No differences in 5 URLs\nThe old server's status: 200 for 3, 302 for 1, 404 for 1$/m,
    );
    Deno.writeTextFileSync(`${site.root}/shop.lua`, shop("7.5")["shop.lua"]);
    assert.match(
      (await run()).stdout,
      /^\/shop.lua\?item=2\n {2}\d+% masked\n {2}line 6\n {4}- <p>Price: 7<\/p>\n {4}\+ <p>Price: 7.5<\/p>\n\n[^]*\n1 of 5 /,
    );
  },
);

testWith(
  [...HTTPD_NEEDS, ...ORIGINALS, ...CGI_MODULES.map(([, path]) => path), `${BLOG}/blog.lua`],
  "compare finds Orbit's blog the same under Apache's CGI and Moongate",
  async () => {
    using source = tempFolder({
      ".httpd.conf": `${
        CGI_MODULES.map(([name, path]) => `LoadModule ${name}_module ${path}`).join("\n")
      }
        AddHandler cgi-script .lua
        AddType text/css .css
        AddType image/jpeg .jpg
        SetEnv LUA_INIT "orbit = require 'orbit'"
        <Directory />
          Options +ExecCGI
        </Directory>`,
    });
    cpSync(BLOG, source.path, {
      recursive: true,
      dereference: true,
      filter: (path) => !/htaccess/.test(path),
    });
    Deno.chmodSync(`${source.path}/blog.lua`, 0o755);
    Deno.mkdirSync(`${source.path}/page_cache`);
    Deno.chmodSync(`${source.path}/page_cache`, 0o777);
    {
      using database = new DatabaseSync(`${source.path}/blog.db`);
      database.exec(Deno.readTextFileSync(`${BLOG}/blog_schema.sql`).replaceAll("blog_", ""));
      database.exec(`insert into post values (1, 'Café', '*One*', null, '2007-01-11 08:30:00'),
        (2, 'Tea', 'Two', null, '2007-02-12 08:30:00'); insert into page values (1, 'About', '# Us')`);
    }
    Deno.chmodSync(source.path, 0o755);
    await using httpd = await startHttpd(source.path);
    await using site = await startSite({ root: source.path, args: ["--lua", "5.1"] });
    // Orbit writes a tag's attributes in no fixed order.
    const args = ["--ignore", "<(form|input|textarea) [^>]*>"];
    const { stdout } = await compare(`${httpd.url}/blog.lua/`, `${site.url}/blog.lua/`, args);
    assert.match(
      stdout,
      /^No differences in 10 URLs\nThe old server's status: 200 for 8, 404 for 2$/m,
    );
  },
);
