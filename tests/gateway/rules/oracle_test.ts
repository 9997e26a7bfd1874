/** The same `.htaccess` files under Apache, and under each of our launchers. */
import assert from "node:assert/strict";
import { dirname } from "node:path";
import { HTTPD_NEEDS, startHttpd } from "../../contracts/mod_lua/httpd.ts";
import { siteTests } from "../../support/sites.ts";
import { tempFolder, testWith } from "../../support/system.ts";
import { CASES, GROUPS, NAMES, USERS } from "./cases.ts";

const SCRIPT = `function handle(r) r:puts("user ", r.user or "none") return apache2.OK end`;
const MODULES = ["access_compat", "alias", "authz_groupfile", "dir", "env", "rewrite", "setenvif"];
const HTTPD_CONF = `${
  MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`)
    .join("\n")
}
AddHandler lua-script .lua
<Directory \${ROOT}>
  AllowOverride All
</Directory>`;

/** The rules name files by absolute paths, so they are written once the site has its place. */
function writeCases(root) {
  const write = (path, text) => {
    Deno.mkdirSync(dirname(`${root}/${path}`), { recursive: true });
    Deno.writeTextFileSync(`${root}/${path}`, text);
  };
  write(".users", USERS);
  write(".groups", GROUPS);
  for (const [title, { rules }] of Object.entries(CASES)) {
    for (const folder of ["", "sub", "sub/deep"]) {
      for (const name of NAMES) {
        write(`${title}/${folder}/${name}`, /lua/.test(name) ? SCRIPT : "-");
      }
      const text = (typeof rules === "string" ? { "": rules } : rules)[folder];
      if (text) write(`${title}/${folder}/.htaccess`, `${text.replaceAll("SITE", root)}\n`);
    }
  }
}

async function assertAnswers(url, title) {
  const { requests } = CASES[title];
  const answers = [];
  for (const [path, , options] of requests) {
    const response = await fetch(`${url}/${title}/${path}`, { redirect: "manual", ...options });
    await response.body?.cancel();
    answers.push([path, response.status, ...options ? [options] : []]);
    const challenge = response.status === 401 ? 'Basic realm="Our place"' : null;
    assert.equal(response.headers.get("www-authenticate"), challenge, path);
  }
  assert.deepEqual(answers, requests);
}

async function assertUserIsKnown(url) {
  const headers = { authorization: `Basic ${btoa("ann:moon")}` };
  assert.equal(await (await fetch(`${url}/login/run.lua`, { headers })).text(), "user ann");
}

testWith(HTTPD_NEEDS, "the cases state what Apache does", async (test) => {
  using source = tempFolder({ "site/.httpd.conf": HTTPD_CONF });
  await using httpd = await startHttpd(`${source.path}/site`);
  writeCases(httpd.root);
  for (const title of Object.keys(CASES)) {
    await test.step(title, () => assertAnswers(httpd.url, title));
  }
  await assertUserIsKnown(httpd.url);
});

/** A CGI process for each request is slow, and the rules themselves know no launcher. */
const UNDER_CGI = ["denied", "limits", "hotlinks"];

function stepsFor(titles) {
  return {
    "a script knows who has logged in": (site) => {
      writeCases(site.root);
      return assertUserIsKnown(site.url);
    },
    ...Object.fromEntries(titles.map((title) => [title, (site) => assertAnswers(site.url, title)])),
  };
}

siteTests(".htaccess", { launchers: ["serve", "fastcgi"] }, stepsFor(Object.keys(CASES)));
siteTests(".htaccess", { launchers: ["cgi"] }, stepsFor(UNDER_CGI));
