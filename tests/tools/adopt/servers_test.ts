/** What `adopt` takes from a web server's configuration, judged by the site's answers afterwards. */
import assert from "node:assert/strict";
import { testWith } from "../../support/system.ts";
import { adopted } from "./support.ts";

const PAGES = { "shop/index.lp": "home", "shop/admin/index.lp": "admin", "shop/int/a.txt": "" };
const host = (name, root, lines, port = 80) =>
  `<VirtualHost *:${port}>\nServerName ${name}\nDocumentRoot ${root}\n${lines}\n</VirtualHost>\n`;
const admin = (rule) => `<Location /admin>\nRequire all ${rule}\n</Location>`;

Deno.test("adopt takes the site's own virtual host, with the files and variables that it names", async () => {
  using old = await adopted({
    ...PAGES,
    "etc/envvars": "export BASE=/var/www$SUFFIX",
    "etc/main.conf": `Define SHOP \${BASE}/shop
      <Directory /var/www/>\nAllowOverride None\nOrder allow,deny\nAllow from all\n</Directory>
      <Directory /home/other>\nMellonEnable auth\n</Directory>
      IncludeOptional sites/*.conf`,
    "etc/sites/live.conf": host("shop.test", "${SHOP}", "Include /etc/httpd-old/guard.inc"),
    "etc/guard.inc": `${admin("denied")}\n<Location /int>\nDeny from all\n</Location>`,
    "etc/sites/staging.conf": host("staging.test", "/var/www/staging", admin("granted")),
  }, "--from=etc/main.conf");
  assert.deepEqual([old.code, old.stderr], [0, ""]);
  assert.doesNotMatch(old.settings(), /Not translated|Closed|Mellon/);
  assert.deepEqual(await old.statuses("/", "/admin/", "/int/a.txt"), [
    "/ 200",
    "/admin/ 403",
    "/int/a.txt 403",
  ]);
  assert.match(
    (await old.run("check", "shop", "--urls")).stdout,
    /^\/admin\/index.lp .*: refused \(403\)/,
  );
});

Deno.test("where two hosts fit, adopt asks, and takes the one that is named", async () => {
  const conf = host("a.test", "/a/shop", admin("granted")) +
    host("b.test", "/b/shop", "Redirect / https://b.test/") +
    host("b.test", "/b/shop", admin("denied"), 443);
  using old = await adopted({ ...PAGES, "c": conf }, "--from=c");
  assert.equal(old.code, 1);
  assert.match(
    old.stderr,
    /More than one virtual host .* --server-name .*a\.test:80 at \/a\/shop \(\.\.\/c:1\)/,
  );
  const { stdout } = await old.run("adopt", "shop", "--from=c", "--server-name=b.test");
  assert.match(stdout, /Require all denied/);
  assert.doesNotMatch(stdout, /granted|Redirect/);
});

Deno.test("protection that cannot carry over closes its path, and adopt says so", async () => {
  const guarded = {
    login: "MellonEnable auth",
    absent: "Include /nowhere/rules.conf",
    hook: "LuaHookAccessChecker /nowhere/guard.lua check",
    maybe: "<IfDefine LIVE>\nRequire all denied\n</IfDefine>",
  };
  const names = Object.keys(guarded);
  using old = await adopted({
    ...PAGES,
    ...Object.fromEntries(names.map((name) => [`shop/${name}/index.lp`, ""])),
    "c": host(
      "a.test",
      "/a/shop",
      names.map((name) => `<Location /${name}>\n${guarded[name]}\n</Location>`).join("\n"),
    ),
  }, "--from=c");
  assert.equal(old.code, 1);
  assert.deepEqual(old.stderr.match(/(?<=<Location \/)\w+(?=> is closed)/g), names);
  assert.deepEqual(await old.statuses("/", ...names.map((name) => `/${name}/`)), [
    "/ 200",
    ...names.map((name) => `/${name}/ 403`),
  ]);
  const line = old.settings().split("\n").findIndex((each) => /^ +MellonEnable/.test(each)) + 1;
  assert.ok((await old.run("check", "shop")).stdout.includes(`moongate.lua:${line}: MellonEnable`));
});

testWith(["/etc/apache2/apache2.conf"], "Debian's own configuration closes nothing", async () => {
  using old = await adopted(
    {
      ...PAGES,
      "c": host("shop.test", "/var/www/shop", admin("denied")),
    },
    "--from=/etc/apache2/apache2.conf",
    "--from=c",
  );
  assert.deepEqual([old.code, old.stderr], [0, ""]);
  assert.deepEqual(await old.statuses("/index.lp", "/admin/"), ["/index.lp 200", "/admin/ 403"]);
});

Deno.test("only what the old server would run can be run by URL", async () => {
  const program = `#!/usr/bin/lua\nprint "Content-Type: text/plain\\n"`;
  using old = await adopted({
    "shop/cgi/page.lua": `${program} require "util" --x`,
    "shop/cgi/wipe.lua": program,
    "shop/cgi/util.lua": `return { head = function() print "Content-Type: text/html" end }`,
    "shop/tool.lua": `${program} --x`,
    "c": host(
      "a.test",
      "/a/shop",
      "<Directory /a/shop/cgi>\nOptions +ExecCGI\nAddHandler cgi-script .lua\n</Directory>",
    ),
  }, "--from=c");
  assert.doesNotMatch(old.settings(), /kind/);
  assert.match(old.settings(), /^-- Not run by URL \(no run bit\): cgi\/wipe.lua$/m);
  assert.deepEqual(
    await old.statuses("/cgi/page.lua", "/cgi/wipe.lua", "/cgi/util.lua", "/tool.lua"),
    [
      "/cgi/page.lua 200",
      "/cgi/wipe.lua 404",
      "/cgi/util.lua 404",
      "/tool.lua 404",
    ],
  );
});

Deno.test("from nginx, adopt takes the root, index, front controller and protection", async () => {
  using old = await adopted({
    ...PAGES,
    "shop/home.lp": "home",
    "shop/app.ws": "return function() return 202, {}, function() end end",
    "shop/sso/index.lp": "",
    "c": `server { server_name other.test; root /a/other; }
      server {
        listen 80; server_name shop.test; root /a/shop; index home.lp; # a comment; with a }
        gzip on; expires 1h; gzip off;
        location / { try_files $uri $uri/ /app.ws$uri?$args; }
        location ~ \\.(lp|ws)$ { include fastcgi_params; fastcgi_pass unix:/run/a.sock; }
        location /admin { allow 10.0.0.0/8; deny all; }
        location ~* "^/INT/" { return 404; }
        location /sso/ { auth_request /auth; }
      }`,
  }, "--from=c");
  assert.equal(old.code, 1);
  assert.match(old.stderr, /^moongate: \.\.\/c:9: .*\/sso\/.* is closed: auth_request .*\n$/);
  assert.match(old.settings(), /^-- Left to the web server:\n-- gzip, expires\n/m);
  assert.deepEqual(
    await old.statuses("/", "/any/page", "/admin/index.lp", "/int/a.txt", "/sso/index.lp"),
    [
      "/ 200",
      "/any/page 202",
      "/admin/index.lp 403",
      "/int/a.txt 403",
      "/sso/index.lp 403",
    ],
  );
});
