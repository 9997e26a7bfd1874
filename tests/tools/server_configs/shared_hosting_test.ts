/** Follows the recipe for shared hosting, under an Apache that knows nothing of Moongate. */
import assert from "node:assert/strict";
import { exampleIn, execute } from "../../cli/command.ts";
import { handOver } from "../../cli/installed.ts";
import { freePort, testWith } from "../../support/system.ts";
import { prepare } from "./site.ts";
import { startWebServer } from "./web_servers.ts";

const PAGES = {
  "/": "42",
  "/count.lua": "1",
  "/style.css": "p {}",
  "/plain/": "static index",
  "/echo.ws/a.png?x=1": "BASE/echo.ws|/a.png|x=1|Bearer t||",
  "/blog/cover.png": "BASE/blog|/cover.png||Bearer t||",
};
const REFUSED = [
  ...["/visits", "/records.dat", "/data.db/a.png", "/echo.ws.bak", "/moongate.lua", "/.htaccess"],
  ...["/.private/logo.png", "/outside.css", "/staff/page.lp", "/staff/a.png", "/unlisted/"],
  ...["/moongate.cgi", "/moongate.cgi/staff/page.lp"],
];

for (const base of ["", "/~ann"]) {
  testWith(["apache2"], `the printed .htaccess serves a site at ${base}/`, async () => {
    using site = await prepare({
      "moongate.lua": `return { mount = { ["${base}/blog"] = "echo.ws" } }`,
    });
    const recipe = exampleIn("deployment", "moongate config htaccess")
      .replace(">>", `${base && `--base-url ${base}`} >>`)
      .replace(/^moongate (config \w+)/gm, `${site.command} $1 --program ${site.command}`);
    assert.equal((await execute(["sh", "-ec", recipe], { cwd: site.root })).stderr, "");
    await handOver(site.folder);
    const port = freePort();
    const printed = `${base ? `Alias ${base}` : "DocumentRoot"} "${site.root}"
      <Directory "${site.root}">
        Require all granted
        Options FollowSymLinks Indexes
        AllowOverride AuthConfig FileInfo Indexes Options
      </Directory>`;
    await using server = await startWebServer("apache", { folder: site.folder, printed, port });
    const get = async (path) => {
      const init = { headers: { Authorization: "Bearer t" }, redirect: "manual" };
      const response = await fetch(`http://127.0.0.1:${port}${base}${path}`, init);
      return [response.status, await response.text()];
    };
    for (const [path, text] of Object.entries(PAGES)) {
      assert.deepEqual(await get(path), [200, text.replace("BASE", base)], path + server.log());
    }
    for (const path of REFUSED) {
      const [status, text] = await get(path);
      assert.ok([403, 404].includes(status), `${path} gave ${status}\n${server.log()}`);
      assert.doesNotMatch(text, /SECRET|MOONGATE_ROOT/);
    }
  });
}
