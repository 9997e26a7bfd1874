/** The members of `r` that describe the server, where Apache's own answers cannot be the measure. */
import assert from "node:assert/strict";
import { siteTests } from "../../support/sites.ts";
import { apacheSite, handler } from "./support.ts";

const FILES = {
  "board.lua": handler(`local places = {}
    for i = 0, r.mpm_query(12) - 1 do
      places[i + 1] = { process = r:scoreboard_process(i), worker = r:scoreboard_worker(i, 0) }
    end
    r:puts(require("cjson").encode(places))`),
  "keep.lua": handler(`if r.args then r.headers_out.Connection = "close" end
    r:puts(tostring(r:set_keepalive()))`),
  "hints.lua": handler(`r.content_type, r.headers_out.Link = "text/plain", "</a.css>; rel=preload"
    r.status = 103
    r:send_interim_response(true)
    r.status = 201
    r:puts("done")`),
};

siteTests("mod_lua's view of the server", { files: FILES }, {
  async "the scoreboard has the workers, and this request among them"(site) {
    const places = JSON.parse(await site.text("/board.lua?mine"));
    const { process, worker } = places.find(({ worker }) => worker.status === 4);
    assert.equal(worker.request, "GET /board.lua?mine HTTP/1.1");
    assert.deepEqual([worker.client, worker.pid], ["127.0.0.1", process.pid]);
    assert.ok(worker.access_count >= 1 && worker.utimes > 0);
    assert.ok(Math.abs(worker.start_time / 1000 - Date.now()) < 600_000);
    assert.equal(places.length, site.launcher === "cgi" ? 1 : 2);
  },
  async "set_keepalive says whether our own connection stays open"(site) {
    assert.equal(await site.text("/keep.lua"), String(site.launcher === "serve"));
    assert.equal(await site.text("/keep.lua?close"), "false");
  },
  async "an interim response goes out under serve, and is left out elsewhere"(site) {
    const connection = await Deno.connect({ port: Number(new URL(site.url).port) });
    const request = "GET /hints.lua HTTP/1.1\r\nHost: a.test\r\nConnection: close\r\n\r\n";
    await connection.write(new TextEncoder().encode(request));
    const heads = (await new Response(connection.readable).text()).split(/(?=HTTP\/1\.1 )/);
    assert.match(heads.at(-1), /^HTTP\/1\.1 201 .*text\/plain.*done/s);
    assert.match(heads[0], /Link: <\/a\.css>; rel=preload/);
    assert.equal(heads.length, site.launcher === "serve" ? 2 : 1);
    if (heads.length === 1) return;
    assert.match(heads[0], /^HTTP\/1\.1 103 Early Hints/);
    assert.doesNotMatch(heads[1], /Link/);
  },
});

Deno.test("config is the whole site, and activeconfig what applies to the request", () => {
  using site = apacheSite(
    `scope = "thread", define = "BETA", authz_provider = { team = { "h.lua", "handle" } },
    sections = { { location = "/h.lua", scope = "request" },
      { files = "a", require = { all = { "local", "not team red" } } } }`,
    {
      "h.lua": handler(`local function show(tree, indent)
          for _, entry in ipairs(tree) do
            r:puts(indent, entry.directive, "\\n")
            if entry.children then show(entry.children, indent .. " ") end
          end
        end
        show(r[r.args](r), "")`),
    },
    () => ({ timeout: 7 }),
  );
  const [whole, active] = ["config", "activeconfig"].map((name) => site.get(`/h.lua?${name}`).body);
  assert.ok(whole.startsWith(`DocumentRoot ${site.root}\n`));
  assert.match(whole, /^Timeout 7$.*^Define BETA\nLuaScope thread\n/ms);
  assert.match(
    whole,
    /<FilesMatch \^a\$>\n.*<RequireAll>\n +Require local\n +<RequireNone>\n +Require team red\n/s,
  );
  assert.match(whole, /^<LocationMatch .*>\n LuaScope request$/m);
  assert.match(active, /^LuaScope request$/m);
  assert.doesNotMatch(active, /Match|thread/);
});

Deno.test("options, overrides, the build date, and functions without self", () => {
  const files = {
    "h.lua": handler(`local clock = r.clock
      r:puts(r.options, "|", r.allowoverrides, "|", r.server_built, "|", type(clock()), "|")
      r:puts(tostring(r.exists_config_define "A"), " ", r:state_query(2), " ", r.mpm_query(6))`),
  };
  using site = apacheSite("", files);
  const [options, overrides, built, ...rest] = site.get("/h.lua").body.split("|");
  assert.deepEqual(options.trim().split(/ +/), ["FollowSymLinks", "ExecCGI"]);
  assert.deepEqual(overrides.trim().split(/ +/), ["Limit", "AuthCfg"]);
  assert.ok(Date.parse(`${built} GMT`) <= Date.now());
  assert.deepEqual(rest, ["number", "false 1 1"]);
  using open = apacheSite("", files, () => ({ htaccess: false }));
  assert.equal(open.get("/h.lua").body.split("|")[1], "None");
});

Deno.test("apr_table is there, as with a mod_lua built for Lua 5.1", () => {
  using site = apacheSite("", {
    "h.lua": `local get = apr_table.get
      ${handler(`apr_table.set(r.headers_out, "X-A", "1") r:puts(get(r.headers_in, "x-b"))`)}`,
  });
  for (let i = 0; i < 2; i++) {
    const { body, header } = site.get("/h.lua", { HTTP_X_B: "2" });
    assert.deepEqual([header("x-a"), body], ["1", "2"]);
  }
});
