import assert from "node:assert/strict";
import { parseErrorPage } from "../../../src/gateway/settings/values.ts";
import { exampleIn } from "../../cli/command.ts";
import { siteTests } from "../../support/sites.ts";

const files = {
  "moongate.lua": exampleIn("pages", "return { error_page")
    .replace("[404]", `[403] = "/errors/née 1%.html", [400] = "errors/broken.lp", [404]`),
  "errors/missing.lp": `no <%= os.getenv("REDIRECT_URL") %> <%= os.getenv("REDIRECT_STATUS") %>`,
  "errors/sorry.html": "sorry",
  "errors/née 1%.html": "closed",
  "errors/broken.lp": "<% error 'again' %>",
  "fails.lp": "begun <% error 'on purpose' %>",
  "own.lua": `cgilua.setstatus(404) cgilua.put("own")`,
  "staff/.htaccess": `Require all denied`,
  "told/.htaccess": `ErrorDocument 404 "told so"`,
};

async function answer(site, path, init) {
  const response = await site.fetch(path, init);
  return `${response.status} ${await response.text()}`;
}

siteTests("the error_page setting", { files }, {
  async "answers for a missing file, a failed script and a refusal"(site) {
    assert.equal(await answer(site, "/absent"), "404 no /absent 404");
    assert.equal(await answer(site, "/moongate.lua"), "404 no /moongate.lua 404");
    assert.equal(await answer(site, "/fails.lp", { method: "POST", body: "a" }), "500 sorry");
    assert.equal(await answer(site, "/staff/a"), "403 closed");
  },
  async "gives way to ErrorDocument, and to a script's own page"(site) {
    assert.equal(await answer(site, "/told/absent"), "404 told so");
    assert.equal(await answer(site, "/own.lua"), "404 own");
  },
  async "falls back to the plain page if the site's fails"(site) {
    const headers = { "Content-Type": "multipart/form-data" };
    const text = await answer(site, "/fails.lp", { method: "POST", headers, body: "a" });
    assert.match(text, /^400 .*400 Bad Request/s);
  },
});

Deno.test("an error page needs an error's status and a path of the site", () => {
  for (const text of ["200=a.lp", "404=", "1=a.lp", "a.lp", "404=http://a.test/", "404=//a.test"]) {
    assert.throws(() => parseErrorPage(text), /expected a status/, text);
  }
});
