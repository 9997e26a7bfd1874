/** Hooks and filters around what is not mod_lua's own, and what they must never let through. */
import assert from "node:assert/strict";
import { siteTests } from "../../support/sites.ts";
import { apacheSite, documentedExamples, handler } from "./support.ts";

const HOOKS = `
  function guard(r) return r.headers_in["X-Key"] and apache2.OK or 403 end
  function mark(r)
    r.user, r.headers_out["X-Hook"], r.subprocess_env.MARK = "ann", "seen", "marked"
    return apache2.OK
  end
  function upper(r)
    print("filtering")
    coroutine.yield("<")
    while bucket do coroutine.yield(bucket:upper()) end
    coroutine.yield(">")
  end
  function doubled(r)
    coroutine.yield()
    while bucket do coroutine.yield((bucket:gsub("%d", "%0%0"))) end
  end
  function logger(r) r:warn("logged " .. r.uri .. " " .. r.status) r:puts("stray") return apache2.OK end`;

const FACTS = `os.getenv("REMOTE_USER") .. os.getenv("MARK")`;
const SCRIPTS = {
  "page.lp": `<%= ${FACTS} .. cgilua.POST.n %>`,
  "cgilua.lua": `cgilua.put(${FACTS}, cgilua.POST.n)`,
  "raw.cgi": `#!/usr/bin/lua\nio.write("Content-Type: text/plain\\n\\n", ${FACTS}) io.flush()
    io.write(io.read("*a"):sub(3))`,
  "app.ws": `return function(env) return 200, {}, coroutine.wrap(function()
    coroutine.yield(env.REMOTE_USER .. env.MARK) coroutine.yield(env.input:read():sub(3)) end) end`,
  "orbit.op": `$(web.vars.REMOTE_USER)$(web.vars.MARK)$(web.POST.n)`,
  "handler.lua": handler(`r:puts(r.user, r.subprocess_env.MARK) r:flush() r:puts(r:parsebody().n)`),
};

siteTests("hooks and filters", {
  files: {
    ...SCRIPTS,
    ".hooks.lua": HOOKS,
    "large.txt": "a".repeat(200_000),
    "moongate.lua": `return {
      apache = {
        hook_access_checker = { ".hooks.lua", "guard" },
        hook_fixups = { ".hooks.lua", "mark" },
        hook_log = { ".hooks.lua", "logger" },
        input_filter = { doubled = { ".hooks.lua", "doubled" } },
        output_filter = { upper = { ".hooks.lua", "upper" } },
        set_input_filter = "doubled",
        set_output_filter = "UPPER",
      },
      xavante = { setup = function()
        xavante.httpd.addHandler("_", "/xavante", function(req, res) res.content = "xavante" end)
      end },
    }`,
  },
}, {
  async "surround every kind of script, a static file and a Xavante handler"(site) {
    const post = { method: "POST", body: new URLSearchParams({ n: "12" }) };
    const cases = [
      ...Object.keys(SCRIPTS).map((name) => [name, post, "<ANNMARKED1122>"]),
      ["large.txt", {}, `<${"A".repeat(200_000)}>`],
      ...(site.launcher === "cgi" ? [] : [["xavante", {}, "<XAVANTE>"]]),
    ];
    await Promise.all(cases.map(async ([name, options, expected]) => {
      assert.match(await site.text(`/${name}`, options), /403 Forbidden/);
      const response = await site.fetch(`/${name}`, { ...options, headers: { "x-key": "k" } });
      assert.deepEqual([name, response.headers.get("x-hook"), await response.text()], [
        name,
        "seen",
        expected,
      ]);
      await site.logged(new RegExp(`logged /${name} 403[^]*logged /${name} 200`));
    }));
  },

  async "an input filter takes a body of many pieces"(site) {
    const body = new URLSearchParams({ n: "7".repeat(300_000) });
    const text = await site.text("/page.lp", { method: "POST", body, headers: { "x-key": "k" } });
    assert.ok(text === `<ANNMARKED${"7".repeat(600_000)}>`);
  },
});

const [HELLO, CONFIG, DOCUMENTED_HOOKS, DATABASE] = documentedExamples();

siteTests("the manual's examples", {
  files: {
    "hello.lua": HELLO,
    "people.lua": DATABASE,
    "moongate.lua": CONFIG,
    ".lua/hooks.lua": DOCUMENTED_HOOKS,
    ".lua/api/photos.lua": `function handle_list(r) r:puts("photos") end`,
    "admin/index.lp": "admin",
    "notes.txt": "notes",
  },
}, {
  async run(site) {
    assert.equal(await site.text("/hello.lua?name=Ann"), "Hello, Ann\n");
    assert.equal(await site.text("/people.lua"), "Ann is 42\n");
    assert.equal(await site.text("/api/photos/list"), "photos");
    assert.equal(await site.text("/notes.txt"), "NOTES");
    assert.match(await site.text("/notes.txt", { method: "DELETE" }), /405/);
    assert.match(await site.text("/admin/"), /403/);
    assert.equal(await site.text("/admin/", { headers: { "x-team": "blue" } }), "admin");
  },
});

Deno.test("an access hook that fails in any way denies", () => {
  const files = { "secret.txt": "the secret" };
  const hook = (body) => `function check(r) ${body} end`;
  const cases = [hook(`error("x")`), hook("return true"), hook("return 1"), hook("os.exit()")];
  for (const source of [...cases, hook("return apache2.DONE"), "syntax error", "check = print"]) {
    using site = apacheSite(`hook_access_checker = { ".h.lua", "check" }`, {
      ...files,
      ".h.lua": source,
    });
    const { status, body } = site.get("/secret.txt");
    assert.equal(status, /exit|DONE/.test(source) ? 200 : 500, source);
    assert.doesNotMatch(body, /the secret/);
    Deno.removeSync(`${site.root}/.h.lua`);
    assert.equal(site.get("/secret.txt").status, 500);
  }
});

Deno.test("no spelling of a URL gets round a section", () => {
  using site = apacheSite(
    `sections = {
      { location = "/café", require = "all denied" },
      { location = "/a/index.html", require = "all denied" },
      { location = "/b/index.lp", require = "all denied" },
      { directory_match = "/c/", require = "all denied" },
      { files_match = [[\\.key$]], require = "all denied" },
    }`,
    Object.fromEntries(
      ["café/x.lp", "cafés.txt", "a/index.html", "b/index.lp", "c/x.txt", "d.key"]
        .map((name) => [name, "text"]),
    ),
  );
  const denied = ["/caf%C3%A9", "//caf%c3%a9/x.lp/y", "/a/../caf%C3%A9/./x.lp", "/a/", "/b/"];
  for (const url of [...denied, "/c/x.txt", "/%64.key"]) {
    assert.equal(site.get(url).status, 403, url);
  }
  assert.equal(site.get("/caf%C3%A9s.txt").status, 200);
  const variables = { SCRIPT_NAME: "//b/./index.lp", SCRIPT_FILENAME: `${site.root}/b/index.lp` };
  assert.equal(site.handle("fastcgi", variables).status, 403);
});

Deno.test("without a require rule the authentication hooks still run", () => {
  using site = apacheSite(`hook_auth_checker = { ".h.lua", "check", "late" }`, {
    ".h.lua": `function check(r) r.err_headers_out["WWW-Authenticate"] = "Basic" return 401 end`,
  });
  const response = site.get("/");
  assert.deepEqual([response.status, response.header("www-authenticate")], [401, "Basic"]);
});

Deno.test("rules: none, env, and one that needs a user whom nobody names", () => {
  using site = apacheSite(
    `require = { all = { "all granted", { none = { "env ROBOT", "ip 2001:db8::/32 10.0.0.0/255.0.0.0" } } } },
    sections = { { location = "/b.txt", require = "valid-user" } }`,
    { "a.txt": "", "b.txt": "" },
  );
  const statuses = [{}, { ROBOT: "1" }, { REMOTE_ADDR: "2001:db8::1" }, { REMOTE_ADDR: "10.9.8.7" }]
    .map((variables) => site.get("/a.txt", variables).status);
  assert.deepEqual(statuses, [200, 403, 403, 403]);
  assert.match(site.get("/b.txt", { REMOTE_USER: "ann" }).log, /needs a user/);
  assert.equal(site.get("/b.txt", { REMOTE_USER: "ann", AUTH_TYPE: "Basic" }).status, 200);
});

Deno.test("captures cannot leave the folder, reach a hidden file or call the library", () => {
  const script = handler(`r:puts("ran")`);
  using site = apacheSite(
    `map_handler = {
      { "^/run/x(.*)x$", "scripts/$1.lua" },
      { "^/any/(.*)", "$1" },
      { "^/call/(.*)", "scripts/ok.lua", "$1" },
    }`,
    Object.fromEntries(
      ["scripts/ok.lua", "scripts/.own.lua", "other.lua", "../outside.lua", "upload.txt"]
        .map((name) => [name, script]),
    ),
  );
  Deno.symlinkSync(`${site.root}/../outside.lua`, `${site.root}/scripts/link.lua`);
  for (const url of ["/run/xokx", "/any/other.lua", "/call/handle"]) {
    assert.equal(site.get(url).body, "ran");
  }
  const names = ["../other", "%2e%2e%2fother", ".own", "link", "missing"].map((n) => `/run/x${n}x`);
  for (
    const url of [...names, "/any/upload.txt", "/any/moongate.lua", "/call/dofile", "/call/no"]
  ) {
    assert.equal(site.get(url).status, 404, url);
  }
});

Deno.test("a hook can choose the file and its handler, within the root", () => {
  using site = apacheSite(
    `hook_translate_name = { ".h.lua", "translate" }, hook_type_checker = { ".h.lua", "choose" }`,
    {
      ".h.lua": `
        function translate(r)
          local args = r:parseargs()
          if args.root then r:set_document_root(r.document_root .. args.root) end
          if not args.file then return apache2.DECLINED end
          r.filename = r.document_root .. args.file
          return apache2.OK
        end
        function choose(r)
          r.handler = r:parseargs().handler or r.handler or ""
          r:custom_response(404, "nothing here")
          return apache2.DECLINED
        end`,
      "host/a.txt": "of the host",
      "code.txt": handler(`r:puts("ran")`),
      "page.lp": "<%= 1 + 1 %>",
      "../outside.txt": "outside",
    },
  );
  assert.equal(site.get("/a.txt?root=/host").body, "of the host");
  assert.equal(site.get("/?file=/page.lp").body, "2");
  assert.equal(site.get("/code.txt?handler=lua-script").body, "ran");
  assert.match(site.get("/code.txt?handler=proxy-server").log, /not available outside Apache/);
  for (const file of ["/../outside.txt", "/moongate.lua", "/.h.lua"]) {
    const { status, body } = site.get(`/page.lp?file=${file}`);
    assert.deepEqual([status, body], [404, "nothing here"]);
  }
});

Deno.test("filters that scripts add, that decline, and that fail", () => {
  const filters = ["upper", "declines", "fails", "quits"];
  using site = apacheSite(
    `output_filter = { ${filters.map((name) => `${name} = { ".h.lua", "${name}" }`)} },
    hook_insert_filter = { ".h.lua", "insert" }`,
    {
      ".h.lua": `${HOOKS}
        function insert(r) if r.args then r:add_output_filter(r.args) end return apache2.OK end
        function declines() end
        function fails() coroutine.yield() error("out of order") end
        function quits() coroutine.yield() end`,
      "h.lua": handler(`r:addoutputfilter("upper") r:puts("a") pcall(r.flush, r) r:puts("b")`),
      "a.txt": "text",
    },
  );
  assert.deepEqual(site.get("/h.lua?declines").chunks, ["<A", "B>"]);
  assert.equal(site.get("/h.lua?upper").body, "<<AB>>");
  for (const url of ["/h.lua?fails", "/a.txt?fails"]) {
    const { status, log } = site.get(url);
    assert.equal(status, 500);
    assert.match(log, /\.h\.lua:\d+: out of order/);
  }
  assert.match(site.get("/a.txt?quits").log, /'quits' returned before the end/);
});

Deno.test("a log hook sees every outcome, and can edit or drop the entry", () => {
  using site = apacheSite(`hook_log = { ".h.lua", "logger" }`, {
    ".h.lua": `function logger(r)
      r:warn("status " .. r.status)
      assert(r.args ~= "fail", "log is full")
      r.uri = r.uri:gsub("secret", "xxx")
      return r.args == "drop" and apache2.DONE or apache2.OK
    end`,
    "secret.txt": "text",
    "error.lp": "<% error() %>",
    "loop.lp": "<% while true do end %>",
  }, (root) => ({ accessLog: `${root}/access.log`, timeout: 2 }));
  site.get("/secret.txt?drop");
  site.get("/secret.txt");
  assert.match(site.read("access.log"), /^.*"GET \/xxx\.txt" 200.*\n$/);
  const failed = site.get("/secret.txt?fail");
  assert.deepEqual([failed.body, /log is full/.test(failed.log)], ["text", true]);
  for (const [url, status] of [["/none", 404], ["/error.lp", 500], ["/loop.lp", 504]]) {
    const response = site.get(url);
    assert.equal(response.status, status);
    assert.match(response.log, new RegExp(`status ${status}`));
  }
});

Deno.test("r.handler follows the file, and is the same on a handler's first request", () => {
  using site = apacheSite(`hook_fixups = { ".h.lua", "fix" }`, {
    ".h.lua": `function fix(r)
      r.headers_out["X-Handler"] = r.handler
      if r.args then r.filename = r.document_root .. r.args end
      return apache2.OK
    end`,
    "h.lua": handler(`r:puts("handler")`),
    "page.lua": `cgilua.put("page")`,
    "a.txt": "text",
  });
  const answers = ["/h.lua", "/h.lua", "/page.lua", "/h.lua?/a.txt", "/a.txt"]
    .map((url) => site.get(url)).map(({ body, header }) => `${body} ${header("x-handler")}`);
  assert.deepEqual(answers, [
    ...["handler lua-script", "handler lua-script", "page lua-script"],
    ...["text lua-script", "text undefined"],
  ]);
});
