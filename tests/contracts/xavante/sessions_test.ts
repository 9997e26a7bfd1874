/** Cookies, sessions, and the coroutines that live in sessions. */
import assert from "node:assert/strict";
import { SessionStore } from "../../../src/contracts/xavante/libraries/session_store.ts";
import { waitFor } from "../../support/servers.ts";
import { browserOf, handlerSite } from "./support.ts";

const COUNTER = `on("/*", function(req, res)
  local name = req.relpath ~= "" and req.relpath or nil
  if req.parsed_url.query == "anew" then xavante.session.close(req, res, name) end
  local session = xavante.session.open(req, res, name)
  assert(session == xavante.session.open(req, res, name))
  session.count = (session.count or 0) + 1
  res.content = session.count
end)`;

function cookieOf(response) {
  return response.header("set-cookie").split(";")[0];
}

Deno.test("cookies are written with their options, and read only when quoted", () => {
  using site = handlerSite(`on("/", function(req, res)
    cookies.set(res, "a", "replaced")
    cookies.set(res, "a", 1, { expires = 86400, path = "/x", Secure = "", HttpOnly = true, No = false })
    cookies.delete(res, "b", { path = "/x", ["Max-Age"] = 60 })
    res.content = { cookies.get(req, "quoted") .. "", tostring(cookies.get(req, "bare")) }
  end)`);
  const response = site.get("/", { HTTP_COOKIE: 'bare=1; quoted="a=b c"; quoted="second"' });
  assert.equal(response.body, "a=b cnil");
  assert.deepEqual(response.all("set-cookie"), [
    'a="1"; Version="1"; expires=Friday, 02-Jan-1970 00:00:00 GMT; path=/x; Secure; HttpOnly',
    'b="xxx"; Version="1"; expires=Thursday, 01-Jan-1970 00:00:01 GMT; path=/x',
  ]);
});

Deno.test("a cookie that cannot be sent as it is raises", () => {
  using site = handlerSite(`on("/", function(req, res)
    cookies.set(res, "a", "1; Domain=x") end)
    on("/late", function(req, res) res.chunked = true res:send("x") cookies.set(res, "a", 1) end)`);
  assert.match(site.get("/").log, /moongate\.lua:2: the value of 'a' in a cookie holds ';'/);
  assert.match(site.get("/late").log, /cannot set cookie 'a': the headers have been sent/);
});

Deno.test("a session's id is random, private, and never taken from a client", () => {
  const start = () => handlerSite(`math.randomseed(1) ${COUNTER}`);
  using site = start();
  using twin = start();
  const first = site.get("/");
  assert.match(
    first.header("set-cookie"),
    /^XVTE_SESS_SID="\d{39}"; Version="1"; expires=[^;]+; path=\/; HttpOnly; SameSite=Lax$/,
  );
  assert.match(site.get("/", { HTTPS: "on" }).header("set-cookie"), /; secure;/);
  assert.notEqual(cookieOf(twin.get("/")), cookieOf(first));

  const ofAnotherName = cookieOf(first).replace("XVTE_SESS", "other");
  for (const [uri, cookie] of [["/", 'XVTE_SESS_SID="12345678"'], ["/other", ofAnotherName]]) {
    for (let i = 0; i < 2; i++) {
      const response = site.get(uri, { HTTP_COOKIE: cookie });
      assert.equal(response.body, "1");
      assert.notEqual(cookieOf(response), cookie);
    }
  }
  const again = (uri) => site.get(uri, { HTTP_COOKIE: cookieOf(first) }).body;
  assert.deepEqual([again("/"), again("/?anew"), again("/")], ["2", "1", "1"]);
});

Deno.test("an idle session expires, whatever its client keeps", async () => {
  using site = handlerSite(`xavante.session.set_max_age(0.05) ${COUNTER}`);
  const cookie = cookieOf(site.get("/"));
  const opened = performance.now();
  await waitFor("its time to pass", () => performance.now() - opened > 50);
  assert.equal(site.get("/", { HTTP_COOKIE: cookie }).body, "1");
});

Deno.test("each use renews a session", () => {
  let now = 0;
  const store = new SessionStore(() => now);
  const [used, idle] = [store.add("used"), store.add("idle")];
  now = 3599;
  store.renew(used);
  assert.equal(store.get(idle), "idle");
  now = 3600;
  assert.deepEqual([store.get(used), store.get(idle)], ["used", undefined]);
  now = 7199;
  assert.equal(store.get(used), undefined);
});

Deno.test("max_sessions holds, and a crawler does not push out those who come back", () => {
  using site = handlerSite(COUNTER, { keys: "max_sessions = 10," });
  const regular = browserOf(site);
  regular("/");
  regular("/");
  const crawled = Array.from({ length: 50 }, () => cookieOf(site.get("/")));
  assert.equal(regular("/").body, "3");
  const counts = crawled.toReversed().map((cookie) => site.get("/", { HTTP_COOKIE: cookie }).body);
  assert.equal(counts.join(""), "2".repeat(9) + "1".repeat(41));
});

Deno.test("a coroutine that holds a large request counts for more sessions", () => {
  using site = handlerSite(
    `on("/", xavante.coroWeb.handler("flow", function(req, res)
      res.content = "started" req, res = yield() res.content = "resumed"
    end))`,
    { keys: "max_sessions = 10," },
  );
  const large = { HTTP_X_LARGE: "x".repeat(4 * 4096) };
  const [first, second, third] = [1, 2, 3].map(() => cookieOf(site.get("/", large)));
  assert.deepEqual(
    [third, second, first].map((cookie) => site.get("/", { HTTP_COOKIE: cookie }).body),
    ["resumed", "resumed", "started"],
  );
});

Deno.test("event waits until an action asks for a refresh, or with get_all for any action", () => {
  using site = handlerSite(`
    local function loop(get_all) return function(req, res)
      local actions = {
        note = function(req, res) res.content = "noted" end,
        away = function() return "/elsewhere" end,
        ask = function(req, res) res.content = "sure?" yield() return "refresh" end,
      }
      for page = 1, math.huge do
        res.content = "page " .. page
        req, res = xavante.coroWeb.event(req, actions, get_all)
      end
    end end
    on("/some/*", xavante.coroWeb.handler("some", loop(false)))
    on("/all/*", xavante.coroWeb.handler("all", loop(true)))`);
  const get = browserOf(site);
  const bodies = (tree, ...names) => names.map((name) => get(`/${tree}/${name}`).body);
  assert.deepEqual(
    bodies("some", "", "note", "note", "unknown", "ask", "note"),
    ["page 1", "noted", "noted", "page 2", "sure?", "page 3"],
  );
  assert.equal(get("/some/away").header("location"), "/elsewhere");
  assert.deepEqual(bodies("all", "", "note"), ["page 1", "page 2"]);
});

Deno.test("a coroutine yields across pcall, and after an error starts again", () => {
  using site = handlerSite(`on("/", xavante.coroWeb.handler("flow", function(req, res)
    res.content = "start"
    assert(pcall(yield))
    local function deep() error("broken") end
    deep()
  end))`);
  const get = browserOf(site);
  assert.equal(get("/").body, "start");
  assert.match(get("/").log, /lua:4: broken[^]*lua:4: in function 'deep'[^]*lua:5:/);
  assert.equal(get("/").body, "start");
});

Deno.test("a req or a res that is kept cannot touch a later request", () => {
  using site = handlerSite(`local old_req, old_res
    on("/keep", function(req, res) old_req, old_res = req, res end)
    on("/write", function() old_res:send("for another visitor") end)
    on("/read", function() old_req.socket:receive(1) end)`);
  site.post("/keep", "mine");
  assert.match(site.get("/write").log, /response of a request that has ended/);
  assert.match(site.post("/read", "theirs").log, /body of a request that has ended/);
});
