import assert from "node:assert/strict";
import { localSite } from "../../../support/gateway.ts";
import { cookiesFrom } from "./cookies_sent.ts";

const COOKIE = "cgilua_session_identification";
const PARAMETER = "cgilua+session+identification";
const HEX_ID = "0123456789ABCDEF0123456789ABCDEF";

const OLDER = `session.setsessiondir("../sessions") cgilua.enablesession()`;
const NEWER = `session.base_dir = "../sessions" session.enable()`;
const COUNT = "session.data.n = (session.data.n or 0) + 1 cgilua.put(session.data.n)";

/** A site whose `visit(code)` is a request that runs `code` after `preamble`. */
function sessionSite(preamble, { files = {}, ...settings } = {}) {
  const page = `session = require "cgilua.session"
    assert(loadstring(cgilua.servervariable "HTTP_X_CODE"))()`;
  const site = localSite({ "page.lua": page, ...files }, settings);
  const visit = (code, variables = {}, { query = "", before = preamble } = {}) => {
    const response = site.get(`/page.lua?${query}`, {
      HTTP_X_CODE: `${before} ${code}`,
      ...variables,
    });
    assert.equal(response.log, "");
    return response;
  };
  return { ...site, visit };
}

Deno.test("the older API keeps data behind a random id in a guarded cookie", () => {
  using site = sessionSite(OLDER);
  const first = site.visit(`math.randomseed(1) ${COUNT}`);
  assert.match(
    first.header("set-cookie"),
    new RegExp(`^${COOKIE}=\\d{39}; path=/; HttpOnly; SameSite=Lax$`),
  );
  const second = site.visit(`${COUNT} cgilua.put(cgilua.mkurlpath("a.lp"))`, cookiesFrom(first));
  assert.deepEqual([second.body, second.all("set-cookie")], ["2a.lp", []]);
  const stranger = site.visit(`math.randomseed(1) ${COUNT}`, { HTTPS: "on" });
  assert.equal(stranger.body, "1");
  assert.notDeepEqual(cookiesFrom(stranger), cookiesFrom(first));
  assert.match(stranger.header("set-cookie"), /; secure/);
  assert.deepEqual(site.visit("").all("set-cookie"), []);
});

Deno.test("an id from the client is never taken up, and one in a URL is not heeded", () => {
  using site = sessionSite(OLDER);
  for (const id of ["12345", HEX_ID, "../page", "1".repeat(5000), ""]) {
    const { HTTP_COOKIE } = cookiesFrom(site.visit(COUNT, { HTTP_COOKIE: `${COOKIE}=${id}` }));
    assert.match(HTTP_COOKIE, /=\d{39}$/);
    const query = `${PARAMETER}=${HTTP_COOKIE.split("=")[1]}`;
    assert.equal(site.visit(COUNT, {}, { query }).body, "1");
  }
});

Deno.test("with session_in_url the id travels in links", () => {
  using site = sessionSite(OLDER, { switches: { session_in_url: true } });
  const code =
    `${COUNT} cgilua.put(" ", cgilua.mkurlpath("a.lp"), " ", tostring(next(cgilua.QUERY)))`;
  const first = site.visit(code, {}, { query: `${PARAMETER}=777` });
  const query = /^1 a\.lp\?(cgilua\+session\+identification=\d{39}) nil$/.exec(first.body)[1];
  assert.deepEqual(first.all("set-cookie"), []);
  assert.equal(site.visit(code, {}, { query }).body, `2 a.lp?${query} nil`);
});

Deno.test("emptied data stays empty, and data after destroy gets a new id", () => {
  using site = sessionSite(OLDER);
  const visitor = cookiesFrom(site.visit(COUNT));
  site.visit("session.data.n = nil", visitor);
  assert.equal(site.visit(COUNT, visitor).body, "1");
  const renewed = cookiesFrom(site.visit("session.destroy() session.data.n = 10", visitor));
  assert.deepEqual([site.visit(COUNT, renewed).body, site.visit(COUNT, visitor).body], ["11", "1"]);
});

Deno.test("sessions are made, saved, loaded and deleted by id, with every kind of value", () => {
  using site = sessionSite(`session.setsessiondir("../sessions")`);
  const id = site.visit(String.raw`
    local id = session.new()
    session.save(id, { "\0\255", nil, 0.1 + 0.2, [true] = { [2.5] = -1/0 }, ["1"] = false })
    cgilua.put(id)`).body;
  const { body } = site.visit(String.raw`
    local data = session.load("${id}")
    print(data[1] == "\0\255", data[3] == 0.1 + 0.2, data[true][2.5], data["1"])
    data.me = data
    print(pcall(session.save, "${id}", data))
    print(session.load("${id}")[3], session.load("../x"))
    session.delete("${id}")
    print(session.load("${id}"))`);
  assert.deepEqual(body.trim().split("\n"), [
    "true\ttrue\t-inf\tfalse",
    "false\tcannot serialize a table that contains itself",
    "0.3\tnil\tInvalid session identification",
    "nil\tNo such session, or it has expired",
  ]);
});

Deno.test("a script's id generator is asked until it gives a free id", () => {
  using site = sessionSite(`session.setsessiondir("../sessions") session.save(1, {})`);
  const counting = "local n = 0 session.setidgenerator(function() n = n + 1 return n end)";
  assert.equal(site.visit(`${counting} cgilua.put(session.new())`).body, "2");
  const stuck = "session.setidgenerator(function() return 1 end) print(pcall(session.new))";
  assert.match(site.visit(stuck).body, /all in use/);
});

Deno.test("a session expires, and cleanup leaves other files alone", async () => {
  using site = sessionSite(OLDER, { files: { "../sessions/notes.txt": "mine" } });
  Deno.utimeSync(`${site.root}/../sessions/notes.txt`, 1, 1);
  const visitor = cookiesFrom(site.visit(`session.setsessiontimeout(0.05) ${COUNT}`));
  await new Promise((resolve) => setTimeout(resolve, 100));
  assert.equal(site.visit(`session.cleanup() ${COUNT}`, visitor).body, "1");
  assert.equal(site.read("../sessions/notes.txt"), "mine");
});

Deno.test("applications with folders of their own do not share sessions", () => {
  using site = sessionSite(OLDER);
  const visitor = cookiesFrom(site.visit(COUNT));
  assert.equal(
    site.visit(COUNT, visitor, { before: OLDER.replace("sessions", "other") }).body,
    "1",
  );
});

Deno.test("the newer API has no session until new, and none after logout", () => {
  using site = sessionSite(NEWER);
  const show = "print(session.data and session.data.n, session.id)";
  assert.equal(site.visit(show, { HTTP_COOKIE: `${COOKIE}=${HEX_ID}` }).body, "nil\tnil\n");
  const before = cookiesFrom(site.visit(`session.new() ${COUNT}`));
  const visitor = cookiesFrom(site.visit(`session.new() session.data.n = 5`, before));
  const id = /=([0-9A-F]{32})$/.exec(visitor.HTTP_COOKIE)[1];
  assert.equal(site.visit(show, before).body, "nil\tnil\n");
  assert.equal(site.visit(show, visitor).body, `5\t${id}\n`);

  const forced = site.visit(`
    print(session.force_open("bad"), session.force_open("${id}"), session.load().n)
    print(session.find_file("${id}"), session.check_id(session.new_id()), session.filename(7))`);
  assert.equal(forced.body, "false\ttrue\t5\ntrue\ttrue\t../sessions/7.lua\n");
  assert.deepEqual(cookiesFrom(forced), visitor);

  assert.match(
    site.visit("session.logout()", visitor).header("set-cookie"),
    /=xxx; expires=.*1970/,
  );
  assert.equal(site.visit(show, visitor).body, "nil\tnil\n");
});

Deno.test("token_name and token_options shape the cookie", () => {
  using site = sessionSite(`session.token_name = "id" session.token_options = { path = "/a" }`);
  const cookie = site.visit("session.new()").header("set-cookie");
  assert.match(cookie, /^id=\w{32}; path=\/a; HttpOnly; SameSite=Lax$/);
});

Deno.test("a session file of the older API moves to a new id, once", () => {
  using site = sessionSite(OLDER, { files: { "../sessions/4711.lua": 'return { ["n"] = 41, }' } });
  const query = `${PARAMETER}=4711`;
  const moved = site.visit(COUNT, {}, { query });
  assert.deepEqual([moved.body, site.visit(COUNT, cookiesFrom(moved)).body], ["42", "43"]);
  assert.equal(site.visit(COUNT, {}, { query }).body, "1");
});

Deno.test("a session file of the newer API goes on, and does not outlive a logout", () => {
  using site = sessionSite(NEWER, { files: { [`../sessions/${HEX_ID}.lua`]: "return { n = 1 }" } });
  const visitor = { HTTP_COOKIE: `${COOKIE}=${HEX_ID}` };
  assert.deepEqual([site.visit(COUNT, visitor).body, site.visit(COUNT, visitor).body], ["2", "3"]);
  site.visit("session.logout()", visitor);
  assert.equal(site.visit("print(session.data)", visitor).body, "nil\n");
});

Deno.test("a file that is stale, cut short or not data is no session", () => {
  const files = {
    "../sessions/1.lua": "return { n = 41 }",
    "../sessions/2.lua": "return { n = ",
    "../sessions/3.lua": "return { n = os.time() }",
  };
  using site = sessionSite(OLDER, { files, switches: { session_in_url: true } });
  Deno.utimeSync(`${site.root}/../sessions/1.lua`, 1, 1);
  for (const id of [1, 2, 3]) {
    assert.equal(site.visit(COUNT, {}, { query: `${PARAMETER}=${id}` }).body, "1");
  }
});
