/** The handler's `session` and `user`. */
import assert from "node:assert/strict";
import { decodeRecord, encodeRecord } from "../../../src/storage/sessions/record.ts";
import { sessionFiles } from "../../storage/support.ts";
import { openSite, VISITOR } from "./sharing_cases.ts";

const COOKIE = "cgilua_session_identification";
const NEWER = `local session = require "cgilua.session" session.enable()
  if not session.data then session.new() end `;

const STYLES = {
  "the older API": [{}, "cgilua.enablesession() local session = cgilua.session "],
  "the newer API": [{}, NEWER],
  "settings in config.lua": [{
    "cgilua/config.lua": `local session = require "cgilua.session"
      session.token_name, session.base_dir, session.id_pattern = "sid", "sessions", "^s%d+$"
      session.new_id = function() return "s" .. math.random(1e9) end`,
  }, NEWER],
  "a session that config.lua opens": [{
    "cgilua/config.lua": `require("cgilua.session").setsessiondir(CGILUA_APPS .. "/sessions")
      cgilua.addopenfunction(cgilua.enablesession)`,
  }, "local session = cgilua.session "],
};

for (const [name, [files, start]] of Object.entries(STYLES)) {
  Deno.test(`the handler reads, changes and ends a session, with ${name}`, async () => {
    await using site = await openSite(files);
    const home = Deno.cwd();
    const never = () => assert.fail("there is no session to change");
    assert.equal(await site.session(site.request(), never), undefined);
    await site.lua(`${start} session.data.user, session.data.cart = "Zoë", { [17] = 2 }`);
    const post = site.request("/api", { method: "POST", body: "kept" });
    assert.deepEqual(await site.session(post), { user: "Zoë", cart: { 17: 2 } });
    assert.equal(await post.text(), "kept");

    await site.session(site.request(), (data) => ({ ...data, theme: "dark" }));
    const own = new Response("mine");
    const fail = (data) => {
      data.theme = "light";
      throw own;
    };
    await assert.rejects(site.session(site.request(), fail), (thrown) => thrown === own);
    await assert.rejects(site.session(site.request(), () => 1), /must return the session's/);
    const shown = await site.lua(`${start} cgilua.put(session.data.theme, session.data.cart[17])`);
    assert.equal(shown, "dark2");

    await site.session(site.request(), () => ({}));
    assert.deepEqual(await site.session(site.request()), {});
    assert.equal(await site.session(site.request(), () => null), undefined);
    // The visitor still sends the id, which must not become a session again.
    assert.equal(await site.session(site.request(), never), undefined);
    assert.deepEqual(sessionFiles(site), []);
    assert.equal(Deno.cwd(), home);
  });
}

Deno.test("a session's lifetime starts anew, is never shortened, and ends", async () => {
  await using site = await openSite();
  await site.text("/visits.lua");
  const [file] = sessionFiles(site);
  const record = () => decodeRecord(Deno.readTextFileSync(file));
  const minutesLeftAfterUse = async (minutes) => {
    const deadline = Date.now() + minutes * 60_000;
    Deno.writeTextFileSync(file, encodeRecord({ ...record(), deadline }));
    if (await site.session(site.request()) === undefined) return "ended";
    return Math.round((record().deadline - Date.now()) / 60_000);
  };
  assert.equal(await minutesLeftAfterUse(2), 10);
  assert.equal(await minutesLeftAfterUse(600), 600);
  assert.equal(await minutesLeftAfterUse(-1), "ended");
});

Deno.test("an id in the URL counts only with sessionInUrl", async () => {
  for (const sessionInUrl of [false, true]) {
    await using site = await openSite({}, { sessionInUrl });
    const id = await site.lua(`cgilua.enablesession()
      cgilua.session.data.n = 1 cgilua.put(cgilua.session.id)`);
    site.cookies.set(COOKIE, `${COOKIE}=../../etc`);
    const found = await site.session(site.request(`/api?cgilua+session+identification=${id}`));
    assert.deepEqual(found, sessionInUrl ? { n: 1 } : undefined);
  }
});

Deno.test("the handler knows who has logged in through cgilua.authentication", async () => {
  await using site = await openSite({
    "cgilua/config.lua": `auth = require "cgilua.authentication"
      auth.configure({ method = "test", tokenName = "token", checkURL = "/in.lua", criptKey = "k" },
        { test = { check = function(_, password) return password == "right" end } })`,
  }, { trustedProxy: ["10.0.0.1"] });
  const from = (hostname) => ({ remoteAddr: { ...VISITOR.remoteAddr, hostname } });
  assert.equal(await site.user(site.request(), VISITOR), undefined);
  await site.lua(`auth.check("Zoë", "right")`);
  assert.equal(await site.user(site.request(), VISITOR), "Zoë");
  const forwarded = site.request();
  forwarded.headers.set("X-Forwarded-For", VISITOR.remoteAddr.hostname);
  assert.equal(await site.user(forwarded, from("10.0.0.1")), "Zoë");
  assert.equal(await site.user(forwarded, from("192.0.2.2")), undefined);
  await assert.rejects(site.user(site.request()), /give info too/);
  const before = site.request();
  await site.lua("auth.logout()");
  assert.equal(await site.user(before, VISITOR), undefined);
});

Deno.test("a config.lua that fails is reported, and one that exits turns the visitor away", async () => {
  await using site = await openSite({}, { timeout: 2 });
  await site.text("/visits.lua");
  await assert.rejects(site.user(site.request(), VISITOR), /configure was not called/);
  Deno.mkdirSync(`${site.root}/cgilua`);
  const sessionAfter = (code) => {
    Deno.writeTextFileSync(`${site.root}/cgilua/config.lua`, code);
    return site.session(site.request());
  };
  await assert.rejects(sessionAfter(`error "typo"`), /config\.lua:1: typo/);
  await assert.rejects(
    sessionAfter(`cgilua.seterroroutput(function() os.exit() end) error "typo"`),
    /typo/,
  );
  await assert.rejects(sessionAfter(`${NEWER} while true do end`), /timed out/);
  assert.equal(await sessionAfter(`cgilua.redirect("/login.lp") os.exit()`), undefined);
  assert.deepEqual(await sessionAfter(""), { n: 1 });
});
