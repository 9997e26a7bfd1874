import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";
import { siteTests } from "../../support/sites.ts";

const KEY = "-----BEGIN OPENSSH PRIVATE KEY-----\nsecret";
const named = (names) => Object.fromEntries(names.split(/\s+/).map((name) => [name, "secret"]));

const PRIVATE = {
  ...named(`a.lp.backup a.lua.2019-03-01 a.lua_old a.luabak A.LP.TXT a.ws.gz #a.lua# a.op,v
    head.inc head.inc.bak menu.tpl db.conf db.conf.sample app.ini site.cfg config.yml prod.env
    dump.sql.gz dump.sql.zip blog.db.1 blog.sqlite3-journal app.log-20240101 app.log.2.xz access_log
    server.key id_rsa site.p12 htpasswd index.php`),
  "header": "<html><%= secret %>",
  "footer.html": "<?lua cgilua.put(secret) ?>",
  "Copy of page": "#!/usr/bin/env cgilua.cgi\nsecret()",
  "deploy": KEY,
  "both.pem": `-----BEGIN CERTIFICATE-----\n${KEY}`,
  "backup.json": '{"format":"moongate-shelf","secret":1}',
  "backup.txt": "-- MySQL dump 10.13\nsecret",
  "members.txt": "secret:$apr1$abc$def",
};
const ORDINARY = {
  ...named(`README LICENSE notes.xyz data.json feed.xml table.csv app.tar.gz setup.exe robots.txt
    jquery.config.js catalog.pdf login.html blog.txt id_rsa.pub lua-5.1.tar.gz style.inc.css`),
  "cert.pem": "-----BEGIN CERTIFICATE-----\n",
  "client.html": "<script type=text/template><%= name %></script>",
  "sale.txt": "up to 50% <or> 60%",
};

Deno.test("source, data and secrets are hidden by their kind, and the log has the remedy", () => {
  using site = localSite({ ...PRIVATE, ...ORDINARY });
  for (const name of Object.keys(PRIVATE)) {
    const { status, body, log } = site.get(`/${encodeURIComponent(name)}`);
    assert.deepEqual([status, body.includes("secret")], [404, false], name);
    assert(log.includes(`--public ${name}`), log);
  }
  for (const [name, text] of Object.entries(ORDINARY)) {
    assert.equal(site.get(`/${name}`).body, text, name);
  }
});

siteTests("the public setting", {
  files: named(`a.conf b.conf a.sql deep/b.sql files/a.log files/.env .docs/a.txt .docs/.env`),
  args: ["a.conf", "*.sql", "files", ".docs"].flatMap((path) => ["--public", path]),
}, {
  async "opens a file, a wildcard or a folder, and nothing more"(site) {
    const expected = {
      ...{ "a.conf": 200, "b.conf": 404, "deep/b.sql": 200, "files/a.log": 200 },
      ...{ "files/.env": 404, ".docs/a.txt": 200, ".docs/.env": 404 },
    };
    for (const [name, status] of Object.entries(expected)) {
      const response = await site.fetch(`/${name}`);
      assert.deepEqual([response.status, await response.text() === "secret"], [
        status,
        status < 300,
      ]);
    }
    await site.logged(/b\.conf is hidden: it is configuration.*--public b\.conf/);
  },
});

Deno.test("a public folder's scripts still run, and its databases stay hidden", () => {
  using site = localSite(
    { "a.lp": "<%= 1 + 1 %>", "moongate.lua": "", "data": "SQLite format 3\0" },
    (root) => ({ publicPaths: [root] }),
  );
  assert.equal(site.get("/a.lp").body, "2");
  for (const uri of ["/moongate.lua", "/data"]) assert.equal(site.get(uri).status, 404, uri);
});
