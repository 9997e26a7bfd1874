/** Handlers, where Apache is no yardstick. */
import assert from "node:assert/strict";
import { localSite, multipart } from "../../support/gateway.ts";
import { siteTests } from "../../support/sites.ts";
import { tempFolder, testWith } from "../../support/system.ts";
import { apacheSite, handler } from "./support.ts";

/** The response of a handler with this body. */
function answer(body, variables = {}) {
  using site = localSite({ "h.lua": handler(body) });
  return site.get("/h.lua", variables);
}

siteTests("handlers", {
  files: {
    "once.lua": `local file = io.open("runs", "a") file:write("x") file:close()
      local OK = apache2.OK
      ${handler(`seen = (seen or 0) + 1 r:puts(seen, io.open("runs"):read("*a")) return OK`)}`,
    "ivm.lua": handler(`
      if r.args then r:ivm_set("n", 1.5) r:ivm_set("s", "a\\0") r:ivm_set("b", false) end
      r:write(("%s %d %s"):format(
        tostring((r:ivm_get("n"))), #(r:ivm_get("s") or ""), tostring((r:ivm_get("b")))))`),
    "user.lua": handler(`r:puts(tostring(r.user), " ", r.basic_auth_pw)`),
    "log.lua": handler(`r:info("too quiet")\nr:err("loud enough")`),
    "echo.lua": handler(`
      if not r:wsupgrade() then return r:puts("no upgrade") end
      r:wswrite("peek " .. tostring(r:wspeek()) .. ", ping " .. tostring(r:wsping()))
      for message, is_final in function() return r:wsread() end do
        if message == "bye" then r:wsclose() else r:wswrite(message .. tostring(is_final)) end
      end`),
  },
}, {
  async "the file runs once for each request, in a new state"(site) {
    for (const runs of ["x", "xx", "xxx", "xxxx"]) {
      assert.equal(await site.text("/once.lua"), `1${runs}`);
    }
  },

  async "ivm values reach every worker, and under cgi last for their request"(site) {
    assert.equal(await site.text("/ivm.lua?set"), "1.5 2 false");
    const texts = await Promise.all(Array.from({ length: 6 }, () => site.text("/ivm.lua")));
    assert.deepEqual([...new Set(texts)], [site.launcher === "cgi" ? "nil 0 nil" : "1.5 2 false"]);
  },

  async "a name in the Authorization header is no user"(site) {
    const headers = { authorization: `Basic ${btoa("admin:guess")}` };
    assert.equal(await site.text("/user.lua", { headers }), "nil guess");
  },

  async "HEAD claims no length"(site) {
    const response = await site.fetch("/user.lua", { method: "HEAD" });
    assert.deepEqual([response.status, response.headers.get("content-length")], [200, null]);
  },

  async "messages are logged from warn up, with their line"(site) {
    await site.text("/log.lua");
    await site.logged(/\[error\] log\.lua:2: loud enough/);
    assert.doesNotMatch(site.log(), /too quiet/);
  },

  async "WebSockets work under serve, and leave the workers free"(site) {
    assert.equal(await site.text("/echo.lua"), "no upgrade");
    const sockets = [1, 2, 3].map(() => new WebSocket(`${site.url}/echo.lua`));
    const next = (type) =>
      Promise.all(sockets.map((socket) => new Promise((resolve) => socket[`on${type}`] = resolve)));
    const messages = async () => (await next("message")).map(({ data }) => data);
    if (site.launcher !== "serve") return void await next("close");
    assert.deepEqual(await messages(), Array(3).fill("peek false, ping true"));
    assert.equal(await site.text("/user.lua"), "nil ");
    for (const socket of sockets) socket.send("é");
    assert.deepEqual(await messages(), Array(3).fill("étrue"));
    sockets.forEach((socket) => Object.assign(socket, { binaryType: "arraybuffer" }));
    for (const socket of sockets) socket.send(Uint8Array.of(255));
    assert.equal(new Uint8Array((await messages())[0])[0], 255);
    for (const socket of sockets) socket.send("bye");
    assert.deepEqual((await next("close")).map(({ code }) => code), [1000, 1000, 1000]);
  },
});

Deno.test("a script that defines handle and also answers is CGILua's", () => {
  const define = handler(`r:puts("handler")`);
  using site = localSite({
    "writes.lua": `${define} cgilua.put("page")`,
    "redirects.lua": `${define} cgilua.redirect("http://example.test/")`,
    "closes.lua": `${define} cgilua.addclosefunction(function() cgilua.put("late") end)`,
  });
  assert.equal(site.get("/writes.lua").body, "page");
  assert.equal(site.get("/redirects.lua").status, 302);
  assert.equal(site.get("/closes.lua").body, "late");
});

Deno.test("a known handler has no CGILua around it, until its file changes", () => {
  using site = localSite({ "h.lua": handler(`r:puts(type(cgilua))`) });
  site.get("/h.lua");
  assert.equal(site.get("/h.lua").body, "nil");
  site.write("h.lua", `cgilua.put("a page now")`);
  assert.equal(site.get("/h.lua").body, "a page now");
});

Deno.test("the kind mod_lua needs handle, and sends print to the log", () => {
  using site = localSite(
    { "a.lua": `print("noise") ${handler(`r:puts("a")`)}`, "b.lua": "" },
    (root) => ({ kinds: [{ path: root, kind: "mod_lua" }] }),
  );
  const [a, b] = [site.get("/a.lua"), site.get("/b.lua")];
  assert.deepEqual([a.body, b.status], ["a", 500]);
  assert.match(a.log, /noise/);
  assert.match(b.log, /b\.lua defines no function 'handle'/);
});

Deno.test("return codes", () => {
  const declined = answer("return apache2.DECLINED");
  assert.equal(declined.status, 404);
  assert.doesNotMatch(declined.body, /function/);
  const created = answer(`r:puts("made") return 201`);
  assert.deepEqual([created.status, created.body], [201, "made"]);
  assert.equal(answer(`r:puts("half") r:flush() return 503`).ending, "aborted");
  assert.equal(answer(`r:puts("so far") os.exit()`).body, "so far");
});

Deno.test("an error document that fails in turn does not loop", () => {
  assert.equal(answer(`r:custom_response(403, "/h.lua") return 403`).status, 403);
  assert.equal(answer(`r:custom_response(403, "/moongate.lua") return 403`).status, 404);
});

Deno.test("forms: every value, any byte, and a status for a bad one", () => {
  using site = localSite({
    "h.lua": handler(`local _, query = r:parseargs()
      local fields, lists = r:parsebody(tonumber(r:parseargs().limit))
      r:puts(table.concat(query.q or {}, ","), "|", table.concat(lists.a or {}, ","), "|", #(fields.f or ""))`),
    "raw.lua": handler(`r:puts(r.remaining, " ", select(2, r:requestbody(nil, tonumber(r.args))))`),
  });
  assert.equal(site.post("/h.lua?q=1&q&q=3", "a=1&a=%002").body, "1,,3|\x002,1|0");
  assert.equal(site.post("/h.lua", ...multipart([["f", "x".repeat(1e6), "f"]])).body, "||1000000");
  assert.equal(site.post("/h.lua?limit=3", "a=12").status, 413);
  const [, type] = multipart([]);
  const unfinished = `--cut\r\nContent-Disposition: form-data; name="a"`;
  // The first request of each is the one that finds out what the script is.
  assert.equal(site.post("/raw.lua", unfinished, type).body, "47 47");
  assert.equal(site.post("/h.lua", unfinished, type).status, 400);
  assert.match(site.post("/raw.lua?2", "abc").body, /^3 Request body was larger/);
});

Deno.test("misuse raises an error that names it", () => {
  const cases = {
    [`r.headers_out.A = "a\\r\\nB: b"`]: /holds CR, LF/,
    [`r.content_type = "a\\n"`]: /holds CR, LF/,
    [`r:setcookie{ key = "k", value = "v", path = "/; Secure" }`]: /holds ';'/,
    [`r.status = 99`]: /invalid status/,
    [`r.method = "PUT"`]: /Property \[method\] may not be set/,
    [`r:puts({})`]: /bad argument #1 to 'puts' \(string expected, got table\)/,
    [`r.puts("a")`]: /Apache2\.Request expected/,
    [`r:ivm_set("k", {})`]: /string, number or boolean expected/,
    [`r:wsread()`]: /wsupgrade/,
    [`r:add_output_filter("DEFLATE")`]: /no output filter 'DEFLATE'/,
    [`r:wsping()`]: /h\.lua:1: there is no WebSocket/,
  };
  for (const [body, message] of Object.entries(cases)) {
    const { status, log } = answer(body);
    assert.equal(status, 500, body);
    assert.match(log, message);
  }
});

Deno.test("what describes the server is true of this one", () => {
  const before = Date.now() * 1000;
  const { body } = answer(
    `local start = r:clock() r.usleep(20000)
    r:puts(table.concat({ ("%.0f"):format(start), r:clock() - start, r.started, r.limit_req_body,
      r.banner, r.range, r.user, r:construct_url("/a"), r:ssl_var_lookup("SSL_CIPHER"), r:make_etag(true),
      r:stat(r:runtime_dir_relative()).filetype, r:server_info().server_executable,
      apache2.HTTP_GONE, apache2.HTTP_LOOP_DETECTED }, "|"))`,
    {
      SERVER_SOFTWARE: "nginx",
      HTTP_RANGE: "bytes=1-",
      ...{ AUTH_TYPE: "Basic", REMOTE_USER: "ann" },
      ...{ HTTPS: "on", SERVER_PORT: "443", SSL_CIPHER: "AES" },
    },
  );
  const [clock, slept, started, ...rest] = body.split("|");
  assert.ok(before <= clock && clock <= (Date.now() + 1) * 1000 && slept >= 18_000, body);
  assert.ok(Math.abs(Date.now() - performance.now() - started * 1000) < 60_000);
  assert.match(rest.splice(6, 1)[0], /^W\/"[\da-f]+-[\da-f]+"$/);
  assert.deepEqual(rest, [
    ...["67108864", "nginx", "bytes=1-", "ann", "https://example.test/a", "AES"],
    ...["2", Deno.execPath(), "410", "508"],
  ]);
});

testWith(["htpasswd"], "htpasswd accepts the hashes of r:htpassword", () => {
  const password = "pässword, and long enough for two blocks";
  const { body } = answer(
    `for kind = 0, 3 do r:puts("u", kind, ":", r:htpassword("${password}", kind), "\\n") end`,
  );
  assert.match(body, /^u0:\$apr1\$.*\nu1:\{SHA\}.*\nu2:\$2y\$05\$.*\nu3:.{13}\n$/);
  using folder = tempFolder({ users: body });
  const accepts = (user, given) =>
    new Deno.Command("htpasswd", { args: ["-vb", `${folder.path}/users`, user, given] })
      .outputSync().success;
  for (const user of ["u0", "u1", "u2", "u3"]) {
    assert.deepEqual([accepts(user, password), accepts(user, "other")], [true, false], user);
  }
  const refusals = answer(
    `for _, case in ipairs { { "a", 9 }, { "a", 2, 99 }, { "\\233\\0", 2 } } do
    r:puts(select(2, r:htpassword(unpack(case))), "\\n") end`,
  );
  assert.match(refusals.body, /algorithm 9\n.*from 4 to 31\n.*cannot hash this password\n/);
});

Deno.test("scope and code_cache decide how long a state lasts", () => {
  const counter = (mark) =>
    `function bump() n = (n or 0) + 1 return apache2.DECLINED end
    ${handler(`bump() r:puts("${mark}", n)`)}`;
  const cases = {
    [`scope = "once"`]: "a1 a1 new1",
    [`scope = "request"`]: "a2 a2 new2",
    [`scope = "conn"`]: "a2 a2 new2",
    [`scope = "thread"`]: "a2 a4 new2",
    [`scope = "server", code_cache = "forever"`]: "a2 a4 a6",
    [`scope = "server", code_cache = "never"`]: "a2 a2 new2",
  };
  for (const [section, expected] of Object.entries(cases)) {
    using site = apacheSite(
      `${section}, hook_fixups = { "h.lua", "bump" }`,
      { "h.lua": counter("a") },
    );
    const bodies = [site.get("/h.lua").body, site.get("/h.lua").body];
    site.write("h.lua", counter("new"));
    assert.equal([...bodies, site.get("/h.lua").body].join(" "), expected, section);
  }
});

Deno.test("a kept state outlives an error but not a timeout, and cannot reach an old request", () => {
  using site = apacheSite(`scope = "thread"`, {
    "h.lua": handler(`n = (n or 0) + 1 first = first or r
      if r.args == "old" then first:puts("stray") end
      while r.args == "loop" do end
      r:puts(n)`),
  }, () => ({ timeout: 2 }));
  assert.equal(site.get("/h.lua").body, "1");
  assert.match(site.get("/h.lua?old").log, /request that has ended/);
  assert.equal(site.get("/h.lua").body, "3");
  assert.equal(site.get("/h.lua?loop").status, 504);
  assert.equal(site.get("/h.lua").body, "1");
});

Deno.test("package_path and log_level hold from a handler's first request on", () => {
  using site = apacheSite(`root = "../lua", package_path = "lib/?.lua", log_level = "debug"`, {
    "../lua/lib/greeting.lua": `return "hello"`,
    "h.lua": `local text = require "greeting" ${
      handler("r:puts(text) r:debug('d') r:trace1('t')")
    }`,
  });
  for (const { body, log } of [site.get("/h.lua"), site.get("/h.lua")]) {
    assert.equal(body, "hello");
    assert.match(log, /^.*\[debug\] h\.lua:1: d\n$/);
  }
});
