/** What `.htaccess` files do here beyond what Apache can be asked. */
import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";
import { USERS } from "./cases.ts";

const DENY = "Require all denied\n";
const visitor = { REMOTE_ADDR: "127.0.0.1" };

Deno.test("a restriction that cannot be applied refuses, and the log has its line and remedy", () => {
  const login = "AuthName x\nRequire valid-user\n";
  const cases = [
    ["Options None\nLuaHookAccessChecker a.lua check", /:2: .*LuaHookAccessChecker.*moongate\.lua/],
    ["<LuaHookAuthChecker>\nfunction f() end\n</LuaHookAuthChecker>", /:1: .*moongate\.lua/],
    [`AuthType Digest\n${login}`, /:1: .*AuthType Digest.*--no-htaccess/],
    [`AuthType Basic\nAuthBasicProvider ldap\n${login}`, /:2: .*AuthBasicProvider ldap/],
    [`AuthType Basic\nAuthUserFile /none/users\n${login}`, /:2: .*no file \/none\/users.*correct/],
    ["Require ldap-group cn=a", /:1: .*Require ldap-group/],
    ["Require ip 300.1", /:1: .*300\.1/],
    ["Require all", /:1: /],
    ["\nRequier all denied", /:2: .*write Require/],
    ["Deny\u00a0from all", /:1: .*no-break space/],
    ["\u00a0\u00a0Require all denied", /:1: .*no-break space/],
    ["Deny from all\u00a0", /:1: .*no-break space/],
    ["<Files \u201ca.txt\u201d>\nDeny from all\n</Files>", /:1: .*curly quote/],
    ["Deny all", /:1: .*expected "from"/],
    ["<Files a.txt>\nDeny from all", /:1: .*never closed/],
    [`<If "%{HTTP_HOST} = = 'a'">\n${DENY}</If>`, /:1: .*If cannot be applied/],
    ["MellonEnable auth", /:1: .*MellonEnable.*delete the line/],
    ["ShibRequireSession On", /:1: .*ShibRequireSession/],
    ["Denyfrom all", /:1: .*write Deny from/],
    ["<Odd>\n</Odd>", /:1: .*Odd/],
    ["Substitute s/secret/x/", /:1: .*Substitute.*web server in front/],
    ["Alias /a /etc", /:1: .*apache_rules/],
    ["RewriteEngine on\nRewriteRule . http://a.test/ [P]", /:2: .*no proxy/],
    ["RewriteRule a b", /:1: .*add RewriteEngine On/],
    ["AddHandler cgi-script .txt", /:1: .*cgi-script.*SetHandler default-handler/],
    ["Action text/plain /guard.pl", /:1: .*guard\.pl/],
    ["AddOutputFilter INCLUDES .txt", /:1: .*no filter includes/],
    [
      "RewriteEngine on\nRewriteCond aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa! (a+)+$\nRewriteRule . - [F]",
      /:2: .*gave up/,
    ],
    ["SSLVerifyClient require", /:1: .*SSLVerifyClient/],
    [
      "RewriteEngine on\nRewriteCond ${bad:%{REMOTE_ADDR}} =1\nRewriteRule . - [F]",
      /:2: .*map bad.*apache_rules/,
    ],
    ["RewriteEngine on\nRewriteRule ( - [F]", /:2: .*RewriteRule/],
  ];
  using site = localSite({ "a.txt": "open", "p/a.txt": "secret" });
  for (const [rules, logged] of cases) {
    site.write("p/.htaccess", rules);
    const { status, body, log } = site.get("/p/a.txt", visitor);
    assert.equal(status, 403, rules);
    assert.doesNotMatch(body, /secret|htaccess/, rules);
    assert.match(log, new RegExp(`/p/\\.htaccess${logged.source}`), rules);
    assert.equal(site.get("/a.txt", visitor).status, 200, rules);
  }
});

Deno.test("such a restriction refuses no more than it may cover", () => {
  using site = localSite({
    "a.txt": "",
    "b.txt": "",
    "near/a.txt": "",
    ".htaccess":
      "<Files b.txt>\nRequire ldap-user ann\n</Files>\nphp_value a b\n<Files c.txt>\nOdd\n</Files>",
    "near/.htaccess": "Require local\nRequire ldap-user ann",
  });
  const statuses = ["/a.txt", "/b.txt", "/near/a.txt"].map((uri) => site.get(uri, visitor).status);
  assert.deepEqual(statuses, [200, 403, 200]);
  assert.equal(site.get("/near/a.txt", { REMOTE_ADDR: "192.0.2.1" }).status, 403);
});

Deno.test("a file counts as soon as it is written, changed or removed", () => {
  using site = localSite({ "p/q/a.lua": `cgilua.put("a")` });
  const statusAfter = (change) => (change(), site.get("/p/q/a.lua").status);
  assert.equal(statusAfter(() => {}), 200);
  assert.equal(statusAfter(() => site.write("p/.htaccess", DENY)), 403);
  assert.equal(statusAfter(() => site.write("p/.htaccess", "Require all granted")), 200);
  assert.equal(statusAfter(() => site.write(".htaccess", "Deny from all")), 403);
  assert.equal(statusAfter(() => Deno.removeSync(`${site.root}/.htaccess`)), 200);
});

Deno.test("a file is read as any editor saves it", () => {
  const utf16 = (text) =>
    new Uint8Array(new Uint16Array([...text].map((c) => c.charCodeAt())).buffer);
  const rules = "# Privé\n<Files a.txt>\nDeny from all\n</Files>";
  const savings = [
    `\ufeff${rules.replace(/.*\n/, "")}`,
    rules.replaceAll("\n", "\r"),
    rules.replace("Deny from all", "REQUIRE ALL DENIED"),
    `${rules.replaceAll("\n", " \r\n")}\r\n\x1a`,
    utf16(`\ufeff${rules}`),
    Uint8Array.from(rules, (character) => character.charCodeAt()),
  ];
  for (const text of savings) {
    using site = localSite({ ".htaccess": text, "a.txt": "", "b.txt": "" });
    assert.deepEqual(
      ["/a.txt", "/b.txt"].map((uri) => site.get(uri).status),
      [403, 200],
      `${text}`,
    );
  }
});

Deno.test("no mount, fallback or odd URL gets round the rules", () => {
  using site = localSite(
    { "p/.htaccess": DENY, "p/a.lua": "", "p/a.txt": "", "open.lua": "" },
    (root) => ({
      mounts: [
        { prefix: "/app", script: `${root}/p/a.lua` },
        { prefix: "/p/app", script: `${root}/open.lua` },
      ],
      fallbacks: [{ prefix: "", script: `${root}/open.lua` }],
    }),
  );
  for (const uri of ["/app/x", "/p/app", "/p/none", "//p/a.txt", "/x/../p/a.txt", "/p%2fa.txt"]) {
    assert.equal(site.get(uri).status, 403, uri);
  }
  const named = { SCRIPT_FILENAME: `${site.root}/p/a.lua`, SCRIPT_NAME: "/elsewhere.lua" };
  assert.equal(site.handle("fastcgi", named).status, 403);
  assert.equal(site.get("/none").status, 200);
});

Deno.test("the rules are left to an Apache, unless it leaves them to us", () => {
  const files = { ".htaccess": DENY, "a.lua": "" };
  using site = localSite(files);
  const behind = (SERVER_SOFTWARE, more) =>
    site.handle("cgi", { SCRIPT_FILENAME: `${site.root}/a.lua`, SERVER_SOFTWARE, ...more }).status;
  assert.equal(behind("Apache/2.4.62 (Debian)"), 200);
  assert.equal(behind("Apache/2.4.62 (Debian)", { MOONGATE_HTACCESS: "1" }), 403);
  assert.equal(behind("nginx/1.22"), 403);
  using turnedOff = localSite(files, { htaccess: false });
  assert.equal(turnedOff.get("/a.lua").status, 200);
});

Deno.test("a password file is found beside the rules, and is never sent", () => {
  using site = localSite({
    "p/.htaccess": "AuthType Basic\nAuthName 'a \"b\"'\nAuthUserFile members\nRequire valid-user",
    "p/members": USERS,
    "p/a.lp": `<%= cgilua.servervariable("REMOTE_USER") %>`,
  });
  const ann = { HTTP_AUTHORIZATION: `Basic ${btoa("ann:moon")}` };
  assert.equal(site.get("/p/a.lp").header("www-authenticate"), 'Basic realm="a \\"b\\""');
  assert.equal(site.get("/p/a.lp", ann).body, "ann");
  assert.equal(site.get("/p/members", ann).status, 404);
});
