/** What scripts and visitors get under Apache's rules, where Apache itself is no oracle. */
import assert from "node:assert/strict";
import { CONTRACTS } from "../../../src/cli/assembly.ts";
import { SiteFiles } from "../../../src/gateway/routing/site_files.ts";
import { previewUrl } from "../../../src/gateway/rules/preview.ts";
import { SiteRules } from "../../../src/gateway/rules/site_rules.ts";
import { settingsFor } from "../../../src/gateway/settings/settings.ts";
import { localSite } from "../../support/gateway.ts";
import { siteTests, startSite } from "../../support/sites.ts";

const ON = "RewriteEngine On\n";
const showing = (...names) => names.map((name) => `<%= os.getenv("${name}") or "-" %>`).join(" ");
const withHost = (more) => (root) => ({ apacheRules: `${root}/../host.conf`, ...more });
const statuses = (site, uris, variables) => uris.map((uri) => site.get(uri, variables).status);

siteTests("Apache's rules", {
  files: {
    ".htaccess": `${ON}SetEnv STAGE live\nHeader always set X-Frame-Options DENY
      ErrorDocument 404 /missing.lp\nRedirect 301 /old /new
      RewriteCond %{ENV:REDIRECT_STATUS} ^$\nRewriteRule ^inner/ - [F]
      RewriteRule ^pages/(.*)$ index.lp?q=$1 [L,QSA]\nRewriteRule ^logo$ inner/a.txt [L]`,
    "index.lp": showing("SCRIPT_NAME", "QUERY_STRING", "REDIRECT_URL", "STAGE"),
    "missing.lp": showing("REDIRECT_STATUS", "REDIRECT_URL", "REQUEST_METHOD"),
    "inner/a.txt": "inner",
  },
}, {
  "a rewrite leads to a script or a file": async (site) => {
    assert.equal(await site.text("/pages/a/b?c=1"), "/index.lp q=a/b&c=1 /pages/a/b live");
    assert.equal(await site.text("/logo"), "inner");
  },
  "the web server's own REDIRECT_STATUS is no part of the environment": async (site) => {
    assert.match(await site.text("/inner/a.txt"), /403 Forbidden/);
  },
  "redirects and error pages have their headers": async (site) => {
    const [moved, missing] = [
      await site.fetch("/old/a?b"),
      await site.fetch("/none", { method: "POST", body: "a" }),
    ];
    await moved.body.cancel();
    assert.deepEqual([moved.status, moved.headers.get("location")], [301, `${site.url}/new/a?b`]);
    assert.deepEqual([missing.status, await missing.text()], [404, "404 /none GET"]);
    for (const { headers } of [moved, missing]) {
      assert.equal(headers.get("x-frame-options"), "DENY");
    }
  },
});

Deno.test("no rewrite or alias reaches a hidden file, or leaves the root", () => {
  using site = localSite({
    ".htaccess": `${ON}RewriteRule ^to/(.*) /$1 [L]\nRewriteRule ^up/(.*) ../$1 [L]`,
    "../host.conf": `${ON}RewriteRule ^/host/(.*) /$1\nRewriteRule ^/above/(.*) /../$1
      Alias /more/ more/\nAliasMatch ^/like(.*) more/$1`,
    "../outside.txt": "SECRET",
    "../more/.key": "SECRET",
    "../more/a.db": "SECRET",
    "../more/open.txt": "open",
    ".git/config": "SECRET",
    "a.lp.bak": "SECRET",
  }, withHost());
  const outside = `${site.root.replace(/site$/, "")}outside.txt`;
  const uris = ["/to/.git/config", "/to/a.lp.bak", "/host/.git/config", "/more/.key", "/more/a.db"]
    .concat("/up/outside.txt", "/above/outside.txt", `/to${outside}`, `/host${outside}`)
    .concat("/like../outside.txt", "/to/%252e%252e/outside.txt");
  for (const uri of uris) assert.match(String(site.get(uri).status), /^40[034]$/, uri);
  assert.equal(site.get("/more/open.txt").body, "open");
});

Deno.test("no rule changes the visitor's address or headers by way of a variable", () => {
  using site = localSite({
    ".htaccess": 'SetEnvIf X-Forwarded-For "^([0-9.]+)" REMOTE_ADDR=$1 HTTP_HOST=$1 REMOTE_USER=$1',
    "a.lp": showing("REMOTE_ADDR", "HTTP_HOST", "REMOTE_USER"),
  });
  const forged = {
    REMOTE_ADDR: "192.0.2.1",
    HTTP_HOST: "a.test",
    HTTP_X_FORWARDED_FOR: "10.0.0.1",
  };
  assert.equal(site.get("/a.lp", forged).body, "192.0.2.1 a.test -");
});

Deno.test("what a visitor sends stays text in headers and error texts", () => {
  using site = localSite({
    ".htaccess": `${ON}Header always set X-Path "expr=%{REQUEST_URI}"
      ErrorDocument 404 "No %{REQUEST_URI}"\nRewriteRule ^go/(.*) /$1 [R,NE]`,
  });
  const { body, header } = site.get("/%3Cb%3E%0D%0AX:1");
  assert.deepEqual([body, header("x-path")], ["No /&lt;b&gt;\r\nX:1", "/<b>  X:1"]);
  assert.equal(site.get("/go/%0D%0AX:1").status, 500);
});

Deno.test("slashes that the web server has not merged get round no rule", () => {
  using site = localSite({ ".htaccess": "RedirectMatch 404 ^/a/", "a/x.txt": "" });
  const variables = { SCRIPT_NAME: "//a/x.txt", DOCUMENT_ROOT: site.root, MOONGATE_STATIC: "1" };
  assert.equal(site.handle("fastcgi", variables).status, 404);
});

Deno.test("where the engine may be on, refusals hold", () => {
  const files = {
    ".htaccess": "RewriteRule ^a - [F]\nRewriteRule ^b c.txt",
    "a.txt": "",
    "c.txt": "",
  };
  using unknown = localSite(files);
  assert.deepEqual(statuses(unknown, ["/a.txt", "/b", "/c.txt"]), [403, 403, 200]);
  using known = localSite({ ...files, "../host.conf": ON }, withHost());
  assert.deepEqual(statuses(known, ["/a.txt", "/b", "/c.txt"]), [403, 200, 200]);
});

Deno.test("handlers stop scripts, whose source is still not sent", () => {
  using site = localSite({ "up/a.lua": 'cgilua.put("ran") -- SECRET', "up/b.txt": "" });
  const answers = {
    "RemoveHandler .lua": 403,
    "SetHandler default-handler": 403,
    "SetHandler None": 403,
    "AddHandler text/plain lua": 403,
    "AddHandler cgi-script .lua\nOptions -ExecCGI": 403,
    "AddHandler cgi-script .lua\nOptions FollowSymLinks": 403,
    "Options -ExecCGI": 403,
    "RewriteEngine On\nRewriteRule lua$ - [H=default-handler]": 403,
    "AddHandler cgi-script .lua\nOptions +ExecCGI": 200,
    "AddHandler lua-script .lua\nOptions -ExecCGI": 200,
    "AddHandler pages .lua\nAction pages /cgi-bin/cgilua.cgi": 200,
    "RemoveHandler .php\nphp_flag engine off": 200,
  };
  for (const [rules, wanted] of Object.entries(answers)) {
    site.write("up/.htaccess", rules);
    const { status, body, log } = site.get("/up/a.lua");
    assert.deepEqual([status, /SECRET/.test(body), /\.htaccess:\d/.test(log)], [
      wanted,
      false,
      wanted === 403,
    ], rules);
    assert.equal(site.get("/up/b.txt").status, 200, rules);
  }
});

Deno.test("a handler runs a file by its last extension alone", () => {
  const script = 'function handle(r) r:puts("ran") end';
  using site = localSite({
    ".htaccess": "AddHandler lua-script .do",
    "a.do": script,
    "a.do.txt": script,
  });
  assert.deepEqual([site.get("/a.do").body, site.get("/a.do.txt").status], ["ran", 403]);
});

Deno.test("a virtual host's file names error pages for every kind of failure", () => {
  using site = localSite({
    "../host.conf": [404, 405, 500, 504].map((status) =>
      `ErrorDocument ${status} /error.lp\n`
    ).join("") +
      "ErrorDocument 410 /fails.lp\nErrorDocument 503 /closed.html\nRedirect 410 /gone\nRedirect 503 /shop",
    "error.lp": showing("REDIRECT_STATUS", "REDIRECT_URL"),
    "fails.lp": "begun <% error('x') %>",
    "loops.lp": "<% while true do end %>",
    "declines.lua": "function handle(r) return 404 end",
    "closed.html": "closed",
  }, withHost({ timeout: 2 }));
  const brief = ({ status, body }) => `${status}: ${body}`;
  assert.deepEqual(["/none", "/fails.lp", "/declines.lua"].map((uri) => brief(site.get(uri))), [
    "404: 404 /none",
    "500: 500 /fails.lp",
    "404: 404 /declines.lua",
  ]);
  assert.equal(brief(site.get("/loops.lp")), "504: 504 /loops.lp");
  assert.equal(site.post("/closed.html", "a").header("allow"), "GET, HEAD");
  assert.equal(
    brief(site.get("/shop", { HTTP_RANGE: "bytes=0-1", HTTP_IF_NONE_MATCH: "*" })),
    "503: closed",
  );
  assert.match(brief(site.get("/gone")), /^410: .*410 Gone/s);
});

Deno.test("a virtual host's file is obeyed as the old server had it", () => {
  using site = localSite({
    "../host.conf": `Define SITE /var/www/shop
      <VirtualHost *:80>\nServerName shop.test\nRedirect permanent / https://shop.test/\n</VirtualHost>
      <VirtualHost *:443>\nServerName www.shop.test\nRedirect gone /\n</VirtualHost>
      <VirtualHost *:443>\nServerName shop.test\nDocumentRoot \${SITE}\nSSLEngine on
        CustomLog \${APACHE_LOG_DIR}/access.log combined\nScriptAlias /cgi-bin/ cgi/
        Include more/*.conf\nIncludeOptional absent.conf
        ${ON}RewriteMap pages txt:pages.txt\nRewriteRule ^/p/(.*) /\${pages:$1|none}
      </VirtualHost>`,
    "../more/a.conf": "<Directory ${SITE}/staff>\nRequire all denied\n</Directory>",
    "../pages.txt": "# Old names\nfirst a.txt\r\n",
    "../cgi/hello":
      '#!/usr/bin/lua\nprint("Content-Type: text/plain\\n") io.write((require "shared"))',
    "../cgi/perl": "#!/usr/bin/perl\n# SECRET",
    "shared.lua": 'return "hello"',
    "a.txt": "a",
    "staff/a.txt": "",
  }, withHost());
  const secure = { HTTPS: "on", HTTP_HOST: "shop.test" };
  assert.equal(site.get("/a.txt").header("location"), "https://shop.test/a.txt");
  assert.equal(site.get("/a.txt", { ...secure, HTTP_HOST: "www.shop.test" }).status, 410);
  assert.deepEqual(["/p/first", "/cgi-bin/hello/more"].map((uri) => site.get(uri, secure).body), [
    "a",
    "hello",
  ]);
  assert.deepEqual(statuses(site, ["/p/other", "/staff/a.txt", "/cgi-bin/perl"], secure), [
    404,
    403,
    403,
  ]);
  site.write("../more/a.conf", "\nMellonEnable auth");
  assert.match(site.get("/a.txt", secure).log, /more\/a\.conf:2: .*MellonEnable/);
  Deno.removeSync(`${site.root}/../host.conf`);
  assert.equal(site.get("/a.txt", secure).status, 403);
});

Deno.test("sections above the old root, and wildcards, cover the root that stands for it", () => {
  using site = localSite({
    "../host.conf":
      `DocumentRoot /var/www/shop\n<Directory /var/www>\nRequire all denied\n</Directory>
      <Directory /var/www/*/open>\nRequire all granted\nExpiresActive Off # for now
        <If "%{REQUEST_URI} -strmatch '*/[b-c].txt'">\nRequire all denied\n</If>\n</Directory>`,
    "a.txt": "",
    "open/a.txt": "",
    "open/b.txt": "",
  }, withHost());
  assert.deepEqual(statuses(site, ["/a.txt", "/open/a.txt", "/open/b.txt"]), [403, 200, 403]);
});

Deno.test("with access rules only, other lines are passed over", () => {
  using site = localSite({
    ".htaccess": `${ON}MellonEnable auth\nHeader set X-A 1\nRedirect /a.txt /b\nRemoveHandler .lp
      SetEnvIf Request_URI . SEEN\nErrorDocument 404 /a.txt\nRedirect 410 /gone
      RewriteRule ^(moved|c) /a.txt [L]\nRewriteRule \\.csv$ - [F]`,
    "a.txt": "a",
    "a.lp": showing("SEEN"),
    "c.csv": "",
    "p/.htaccess": "Requier all denied",
    "q/.htaccess": "BrowserMatch ( bad\nDeny from env=bad",
  }, { htaccessAccessOnly: true });
  assert.deepEqual(statuses(site, ["/a.txt", "/moved", "/gone", "/c.csv", "/p/", "/q/"]), [
    200,
    404,
    410,
    403,
    403,
    403,
  ]);
  assert.deepEqual([site.get("/a.txt").header("x-a"), site.get("/a.lp").body], [undefined, "-"]);
  assert.match(site.get("/none").body, /404 Not Found/);
});

Deno.test("a front controller spares mounts, and a section's access rule sees the URL first asked for", async () => {
  await using site = await startSite({
    files: {
      "moongate.lua": `return { mount = { ["/api"] = "api.lp" }, apache = {
        sections = { { location = "/staff", require = "all denied" } } } }`,
      ".htaccess": `${ON}RewriteRule ^api/old - [G]
        RewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule . index.lp [L]`,
      "api.lp": "api",
      "index.lp": "front",
    },
  });
  const texts = await Promise.all(
    ["/api/a", "/a", "/api/old", "/staff/a"].map((uri) => site.text(uri)),
  );
  assert.match(texts.join(), /^api,front,.*410 Gone.*403 Forbidden/s);
});

Deno.test("rules follow a site that the web server shows under another URL", () => {
  using site = localSite({
    ".htaccess": `${ON}RewriteRule ^page$ index.lp [L]`,
    "index.lp": showing("SCRIPT_NAME"),
  });
  for (const name of ["page", ""]) {
    const variables = { SCRIPT_NAME: `/shop/${name}`, SCRIPT_FILENAME: `${site.root}/${name}` };
    assert.equal(site.handle("fastcgi", variables).body, "/shop/index.lp");
  }
});

Deno.test("a lifetime from the rules replaces the usual one for assets", () => {
  const files = {
    ".htaccess": "ExpiresActive On\nExpiresByType image/png A60",
    "a.png": "",
    "a.css": "",
  };
  using site = localSite(files, { assetMaxAge: 5 });
  assert.deepEqual(["/a.png", "/a.css"].map((uri) => site.get(uri).header("cache-control")), [
    "max-age=60",
    "private, max-age=5",
  ]);
});

Deno.test("tools can ask what the rules make of a URL, and nothing runs", () => {
  using site = localSite({
    "app/.htaccess": `${ON}RewriteRule ^staff - [F]\nRewriteRule ^page index.lua`,
    "app/index.lua": 'io.open("ran", "w")',
  });
  const files = new SiteFiles(settingsFor(site.root), CONTRACTS.kinds);
  const ask = (url) => previewUrl(new SiteRules(), files, url);
  assert.equal(ask("/other"), undefined);
  assert.deepEqual(ask("/app/page"), {
    answer: undefined,
    path: `${site.root}/app/index.lua`,
    scopes: [`${site.root}/app/`],
  });
  const { status, place } = ask("/app/staff").answer;
  assert.deepEqual([status, place], [403, { path: `${site.root}/app/.htaccess`, line: 2 }]);
  assert.throws(() => site.read("app/ran"), Deno.errors.NotFound);
});
