/** CGILua's own examples, unchanged, from Debian's lua-cgi package. */
import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { siteTests } from "../../../support/sites.ts";
import { locate } from "../../../support/system.ts";
import { visitorOf } from "../../../support/visitor.ts";

const EXAMPLES = "/usr/share/doc/lua-cgi/examples";
const PACKED_PAGE = `${EXAMPLES}/test.lp.gz`;

/** What installing them takes: a `doc` folder, the login turned on, and an application behind it. */
function installation() {
  if (locate(PACKED_PAGE) === undefined) return {};
  const read = (name) => Deno.readTextFileSync(`${EXAMPLES}/${name}`);
  return {
    "test.lp": gunzipSync(Deno.readFileSync(PACKED_PAGE)),
    "doc/manual/index.html": "",
    "cgilua/config.lua": read("cgilua/config.lua").replace("-- cgilua.doif (", "cgilua.doif ("),
    "cgilua/authentication_conf.lua": read("authentication_conf.lua"),
    "cgilua/private/init.lua": `
      cgilua.put("Hello, ", cgilua.authentication.username(), " ", cgilua.authentication.logoutURL())`,
  };
}

const options = { root: EXAMPLES, files: installation(), needs: [PACKED_PAGE] };

async function logInAndOut(site) {
  const visit = visitorOf(site);
  const login = await visit("/app.lua/private");
  assert.match(login.path, /^\/check\.lua\?ref=/);
  assert.match(login.text, /<input name="pass"/);
  const refused = await visit(login.path, { username: "admin", pass: "guess" });
  assert.match(refused.text, /Wrong user\/password combination!/);

  const admitted = await visit(login.path, { username: "admin", pass: "admin" });
  assert.match(admitted.text, /^Hello, admin /);
  const left = await visit(admitted.text.split(" ")[2]);
  assert.match(left.text, /<input name="pass"/);
  assert.match((await visit(admitted.path)).path, /^\/check\.lua/);
  return admitted.path;
}

siteTests("CGILua's examples", options, {
  async "the welcome page, also through app.lua"(site) {
    for (const path of ["/index.lp", "/app.lua"]) {
      assert.match(await site.text(path), /href="doc\/manual\/index.html"[^]*Congratulations!/);
    }
  },

  async "the test page: a form, its cookie and an upload"(site) {
    const visit = visitorOf(site);
    const posted = await visit("/test.lp?q=1", { user: "a b", pass: "secret" });
    assert.match(posted.text, /Username = a b, Password = secret/);
    assert.match(posted.text, / q = \[\[1\]\][^]*--> 123OK[^]*--> 1\t2\t3\tOK/);

    const form = new FormData();
    const bytes = Uint8Array.from({ length: 256 }, (_, i) => i);
    form.set("file", new File([bytes], "all.bin"));
    const uploaded = await visit("/test.lp", form);
    assert.match(uploaded.text, /cookie_kepler = a b[^]*<a href='all.bin'>[^]*actual value: 1\./);
    assert.deepEqual(Deno.readFileSync(`${site.root}/all.bin`), bytes);
  },

  async "logging in and out"(site) {
    assert.equal(await logInAndOut(site), "/app.lua/private");
  },
});

siteTests("CGILua's examples with ids in URLs", {
  ...options,
  launchers: ["serve"],
  env: { MOONGATE_SESSION_IN_URL: "true" },
}, {
  async "logging in and out"(site) {
    assert.match(await logInAndOut(site), /^\/app\.lua\/private\?userhash=\w{32}$/);
  },
});
