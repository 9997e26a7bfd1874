import { Buffer } from "node:buffer";
import assert from "node:assert/strict";
import { parseCommandLine } from "../../src/cli/settings/flags.ts";
import { loadSettings } from "../../src/cli/assembly.ts";
import { flagOf, OPTIONS } from "../../src/cli/settings/options.ts";
import { settingsFor } from "../../src/gateway/settings/settings.ts";
import { tempFolder } from "../support/system.ts";
import { CHECKOUT, exampleIn } from "./command.ts";

function load(root, args = [], env = {}) {
  for (const [name, value] of Object.entries(env)) Deno.env.set(name, value);
  try {
    return loadSettings(parseCommandLine(["--root", root, ...args], OPTIONS).flags);
  } finally {
    for (const name of Object.keys(env)) Deno.env.delete(name);
  }
}

Deno.test("no configuration is needed, and each site gets its own data folder", () => {
  using site = tempFolder({ "a/www/x": "", "b/www/x": "" });
  const settings = load(`${site.path}/a/www`);
  assert.deepEqual(settings, settingsFor(`${site.path}/a/www`));
  assert.ok(!settings.data.startsWith(site.path));
  assert.notEqual(settings.data, load(`${site.path}/b/www`).data);
});

Deno.test("the default data folder's name never changes, as sessions are stored there", () => {
  assert.match(settingsFor("/srv/www").data, /\/www-8f26d4b99ab6c2cf$/);
});

Deno.test("a flag beats the environment, which beats moongate.lua", () => {
  using site = tempFolder({
    "moongate.lua": `return { timeout = 1, workers = 1, memory = 100, dev = true, index = {"a"} }`,
  });
  const env = { MOONGATE_TIMEOUT: "2", MOONGATE_WORKERS: "2", MOONGATE_INDEX: "b, c" };
  const { timeout, workers, memory, dev, index } = load(
    site.path,
    ["--timeout", "3", "--no-dev"],
    env,
  );
  assert.deepEqual([timeout, workers, memory, dev, index], [3, 2, 100, false, ["b", "c"]]);
});

Deno.test("moongate.lua can give every setting, with paths from its own folder", () => {
  using folder = tempFolder({
    "www/app.ws": "",
    "www/hooks/a.lua": "",
    "shared/a": "",
    "site.lua": `return {
      root = "www", listen = "unix:run/s", socket_mode = "0666", dev = true, workers = 3,
      max_workers = 5, worker_idle = 60, max_queue = 7,
      timeout = 0.5, max_timeout = 90, memory = 64, max_body = "1.5M", max_requests = 9, max_websockets = 4,
      data = "state", kv = "http://127.0.0.1:1", lua_path = "lib;x/?.luac",
      mount = { ["/"] = "app.ws", ["/blog/"] = "app.ws" },
      kind = { ["/hooks"] = "mod_lua", ["hooks/a.lua"] = "cgi" }, index = "main.lp",
      wsapi_per_request = true, session_in_url = true, log_format = "json", access_log = "-",
      error_log = "error.log", slow_log = 2, health_path = "/up", metrics_path = "/metrics",
      fallback = { ["/shop"] = "app.ws" }, public = "hooks", allow_link = "shared",
      htaccess = false, charset = "utf-8", lua = "5.4", builtin = { "cosmo" },
      forwarded_header = "Forwarded", forwarded_prefix = false, asset_max_age = 60,
    }`,
  });
  const at = (path) => `${folder.path}/${path}`;
  const settings = loadSettings(parseCommandLine(["--config", at("site.lua")], OPTIONS).flags);
  assert.deepEqual(JSON.parse(JSON.stringify(settings)), {
    ...JSON.parse(JSON.stringify(settingsFor(at("www")))),
    maxTimeout: 90,
    fallbacks: [{ prefix: "/shop", script: at("www/app.ws") }],
    publicPaths: [at("www/hooks")],
    allowedLinks: [at("shared")],
    htaccess: false,
    charset: "utf-8",
    lua: "5.4",
    builtin: ["cosmo"],
    forwardedHeader: "Forwarded",
    forwardedPrefix: false,
    assetMaxAge: 60,
    root: at("www"),
    rootFromRequest: false,
    configFile: at("site.lua"),
    listen: { path: at("run/s") },
    socketMode: 0o666,
    dev: true,
    workers: 3,
    maxWorkers: 5,
    workerIdle: 60,
    maxQueue: 7,
    timeout: 0.5,
    memory: 64,
    maxBody: 1572864,
    maxRequests: 9,
    maxWebSockets: 4,
    data: at("state"),
    kv: "http://127.0.0.1:1",
    luaPath: ["lib/?.lua", "lib/?/init.lua", "x/?.luac"].map(at).join(";"),
    mounts: ["/blog", ""].map((prefix) => ({ prefix, script: at("www/app.ws") })),
    kinds: [
      { path: at("www/hooks/a.lua"), kind: "cgi" },
      { path: at("www/hooks"), kind: "mod_lua" },
    ],
    index: ["main.lp"],
    switches: { wsapi_per_request: true, session_in_url: true },
    logFormat: "json",
    accessLog: "-",
    errorLog: at("error.log"),
    slowLog: 2,
    healthPath: "/up",
    metricsPath: "/metrics",
  });
});

Deno.test("an address is on loopback unless it names a host", () => {
  using site = tempFolder();
  const listen = (text) => load(site.path, ["--listen", text]).listen;
  assert.deepEqual(listen("9000"), { hostname: "127.0.0.1", port: 9000 });
  assert.deepEqual(listen(":9000"), { hostname: "127.0.0.1", port: 9000 });
  assert.deepEqual(listen("0.0.0.0:80"), { hostname: "0.0.0.0", port: 80 });
  assert.deepEqual(listen("[::1]:0"), { hostname: "::1", port: 0 });
});

Deno.test("a wrong flag or value is one line that names it", () => {
  using site = tempFolder();
  const cases = [
    [["--maxbody", "1"], /^Unknown flag "--maxbody": did you mean "--max-body"\?$/],
    [["--no-workers"], /^Unknown flag "--no-workers"/],
    [["--workers"], /^--workers needs a value/],
    [["--data", "--dev"], /^--data needs a value/],
    [["--max-workers", "0"], /^Invalid --max-workers "0": expected a whole number from 1 to 1024$/],
    [
      ["--workers", "3", "--max-workers", "2"],
      /^--max-workers \(2\) cannot be less than --workers/,
    ],
    [["--timeout", "-1"], /^Invalid --timeout "-1": expected a number of seconds/],
    [["--max-body", "5X"], /^Invalid --max-body "5X": expected a size/],
    [["--listen", "host:70000"], /^Invalid --listen .*HOST:PORT/],
    [["--kv", "file.db"], /^Invalid --kv .*URL$/],
    [["--dev=maybe"], /^Invalid --dev "maybe": expected true or false$/],
    [["--kind", "a=php"], /^Invalid --kind .*one of cgilua, lp/],
    [["--mount", "blog=b.ws"], /^Invalid --mount .*PREFIX=SCRIPT/],
    [["--mount", "/blog=b.ws"], /^Cannot use .*b\.ws for the mount \/blog\/: No such file/],
    [["--config", "/absent.lua"], /^Cannot use \/absent.lua for the settings: No such file/],
    [["--root", "/absent"], /^Cannot use \/absent for the root: No such file or directory$/],
  ];
  for (const [args, message] of cases) assert.throws(() => load(site.path, args), { message });
});

Deno.test("a misspelt variable is refused, and an unrelated one is not", () => {
  using site = tempFolder();
  assert.throws(() => load(site.path, [], { MOONGATE_TIMEOUTS: "1" }), {
    message: "Unknown setting MOONGATE_TIMEOUTS: did you mean MOONGATE_TIMEOUT?",
  });
  assert.equal(load(site.path, [], { MOONGATE_PORT: "tcp://x", MOONGATE_DEV: "" }).dev, false);
});

Deno.test("a broken moongate.lua is one line that names the file and the cause", () => {
  const cases = [
    ["return { timout = 1 }", /moongate\.lua: Unknown setting "timout": did you mean "timeout"\?$/],
    ["return { maxBody = 1 }", /did you mean "max_body"\?$/],
    ["return { workers = 1.5 }", /^Invalid workers in .*moongate\.lua "1.5": expected a whole/],
    ["return { data = true }", /^Invalid data in .*moongate\.lua: it cannot be a boolean$/],
    ["return { workers = {} }", /it cannot be a table$/],
    ["return {\n,}", /moongate\.lua:2: unexpected symbol near ','$/],
    ["require 'absent'", /moongate\.lua:1: module 'absent' not found:$/],
    ["timeout = 1", /moongate\.lua must return a table, not nil$/],
    ["os.exit(0)", /moongate\.lua must return a table, but it exited$/],
    [Buffer.from("return { data = '/caf\xe9' }", "latin1"), /its text is not UTF-8/],
    [Buffer.from("\ufeffreturn {}", "utf16le"), /encoded as UTF-16; save it as UTF-8$/],
  ];
  for (const [source, message] of cases) {
    using site = tempFolder({ "moongate.lua": source });
    assert.throws(() => load(site.path), { message });
  }
});

Deno.test("moongate.lua may have a BOM, CRLF or Latin-1 comments", () => {
  const sources = [
    "\ufeffreturn { timeout = 7 }",
    "-- settings\r\nreturn {\r\n  timeout = 7,\r\n}\r\n",
    Buffer.from("-- caf\xe9\nreturn { timeout = 7 }", "latin1"),
  ];
  for (const source of sources) {
    using site = tempFolder({ "moongate.lua": source });
    assert.equal(load(site.path).timeout, 7);
  }
});

Deno.test("the docs' moongate.lua loads", () => {
  const example = exampleIn("settings", "return {");
  using site = tempFolder({ "moongate.lua": example, "blog.ws": "", "old-cgi/a.lua": "" });
  assert.equal(load(site.path).maxBody, 8 << 20);
});

Deno.test("the docs describe every setting", () => {
  const page = Deno.readTextFileSync(`${CHECKOUT}docs/settings.md`);
  assert.deepEqual(OPTIONS.map(flagOf).filter((flag) => !page.includes(`| \`${flag}`)), []);
});
