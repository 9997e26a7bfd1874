/** A site with something of everything, and the answers that it must give behind any server. */
import assert from "node:assert/strict";
import { once } from "node:events";
import { get as httpGet } from "node:http";
import { DatabaseSync } from "node:sqlite";
import { startProcess } from "../../support/servers.ts";
import { freePort, tempFolder } from "../../support/system.ts";
import { execute } from "../../cli/command.ts";
import { builtMoongate, handOver } from "../../cli/installed.ts";
import { startWebServer } from "./web_servers.ts";

const ECHO = `return function(env)
  local parts = { env.SCRIPT_NAME, env.PATH_INFO, env.QUERY_STRING, env.HTTP_AUTHORIZATION,
    env.HTTP_PROXY, env.input:read() or "" }
  return 200, { ["Content-Type"] = "text/plain" },
    coroutine.wrap(function() coroutine.yield(table.concat(parts, "|")) end)
end`;

const FILES = {
  "moongate.lua": `return { mount = { ["/blog"] = "echo.ws" } } -- SECRET`,
  "index.lp": "<%= 6 * 7 --[[ SECRET ]] %>",
  "echo.ws": `${ECHO} -- SECRET`,
  "count.lua":
    `local db = require("shelve").open("visits") db.n = (db.n or 0) + 1 cgilua.put(db.n)`,
  "style.css": "p {}",
  "module.mjs": "export {};",
  "big.bin": "x".repeat(300_000),
  "cookies.lua": `for _, name in ipairs { "a", "b", "c" } do
    require("cgilua.cookies").set(name, name:rep(1500)) end cgilua.put("set")`,
  "away.lua": `cgilua.redirect("/index.lp")`,
  "events.ws": `return function(env)
    return 200, { ["Content-Type"] = "text/html" }, coroutine.wrap(function()
      coroutine.yield("first\\n")
      repeat require("socket").sleep(0.02) until os.remove("seen")
      assert(env.QUERY_STRING ~= "fail", "on purpose")
      coroutine.yield("second\\n")
    end)
  end`,
  "staff/.htaccess": "Require all denied",
  "staff/a.png": "SECRET",
  "staff/page.lp": "SECRET",
  "staff/a/b/c.css": "SECRET",
  "a/b/c/d/.htaccess": "Deny from all",
  "a/b/c/d/e.png": "SECRET",
  "z/b/c/d/e/.htaccess": "Deny from all",
  "z/b/c/d/e/f.png": "SECRET",
  "ruled/.htaccess": `Header set X-Rule applied\nRedirect 301 /ruled/old.css /style.css
    ErrorDocument 404 /notes\nRewriteEngine On\nRewriteRule ^to/(.*) /echo.ws/$1?from=rule [QSA]`,
  "ruled/old.css": "SECRET",
  "ruled/new.css": "i {}",
  "a/b/open.css": "b {}",
  "dump.sql.zip": "SECRET",
  "notes": "no extension",
  "plain/index.html": "static index",
  ".well-known/acme-challenge/token": "proof",
  "up/note.txt": "cgilua.put('ran')",
  "unlisted/a.txt": "",
  ".git/config": "SECRET",
  ".private/logo.png": "SECRET",
  "data.db": "SECRET",
  "app.log.1": "SECRET",
  "echo.ws.bak": "SECRET",
  "tool": "#!/usr/bin/lua\n-- SECRET",
};

/** What `serve` gives, and so what every printed configuration must. */
const PAGES = {
  "/": "42",
  "/index.lp": "42",
  "/echo.ws/a%20b/c.css?x=1": "/echo.ws|/a b/c.css|x=1|||",
  "/echo.ws/export.sql": "/echo.ws|/export.sql||||",
  "/echo.ws?--help": "/echo.ws|/|--help|||",
  "/echo.ws?run+/dev/null": "/echo.ws|/|run+/dev/null|||",
  "/blog/2024/cover.png": "/blog|/2024/cover.png||||",
  "/count.lua": "1",
  "/style.css": "p {}",
  "/a/b/open.css": "b {}",
  "/ruled/to/a.png?x=1": "/echo.ws|/a.png|from=rule&x=1|||",
  "/notes": "no extension",
  "/plain/": "static index",
  "/.well-known/acme-challenge/token": "proof",
};
const REFUSED = [
  ...["/moongate.lua", "/.git/config", "/.private/logo.png", "/data.db", "/echo.ws.bak", "/tool"],
  ...["/visits", "/records.dat", "/outside.css", "/up/note.txt/z.lua", "/absent.lp", "/unlisted/"],
  ...["/absent/absent.css", "/.moongate/index.lp", "/app.log.1", "/visits-wal", "/visits/"],
  ...["//moongate.lua", "/%2eprivate/logo.png", "/.private%2flogo.png", "/visits/a.png"],
  ...["/data.db/a.png", "/echo.ws.bak/a.css", "/moongate.lua/a.js", "/records.dat/.png"],
  ...["/staff/a.png", "/staff/page.lp", "/staff/a/b/c.css", "//staff//a.png", "/%73taff/a.png"],
  ...["/a/b/c/d/e.png", "/z/b/c/d/e/f.png", "/a//b/c/d/e.png", "/dump.sql.zip"],
];

/** A root with a space in its name, and a command that keeps all its files beside it. */
export async function prepare(files = {}) {
  const { program, deno } = await builtMoongate();
  const inRoot = Object.entries({ ...FILES, ...files }).map((
    [name, text],
  ) => [`my site/${name}`, text]);
  const temporary = tempFolder({ ...Object.fromEntries(inRoot), "outside": "SECRET" });
  const folder = temporary.path;
  Deno.chmodSync(folder, 0o755);
  const root = `${folder}/my site`;
  using database = new DatabaseSync(`${root}/records.dat`);
  database.exec("create table SECRET (x)");
  Deno.symlinkSync("../outside", `${root}/outside.css`);
  const command = `${folder}/moongate`;
  const variables = `MOONGATE_DENO=${deno} MOONGATE_CACHE=${folder}/cache DENO_DIR=`;
  Deno.writeTextFileSync(
    command,
    `#!/bin/sh\nexec env ${variables} MOONGATE_DATA=${folder}/data ${program} "$@"\n`,
    { mode: 0o755 },
  );
  const print = async (name, ...flags) => {
    const result = await execute([command, "config", name, root, "--program", command, ...flags]);
    assert.equal(result.stderr, "");
    if (name === "apache" && flags.includes("--cgi")) await handOver(folder);
    return result.stdout;
  };
  return { ...temporary, folder, root, command, print, log: `${folder}/server.log` };
}

/** The script waits for the test to see its first event, so a server that held that back hangs. */
export async function checkStreaming(url, root, client = undefined) {
  const rest = async (query) => {
    const { body } = await fetch(`${url}/events.ws?${query}`, {
      client,
      signal: AbortSignal.timeout(20_000),
    });
    const events = body.pipeThrough(new TextDecoderStream()).values();
    assert.equal((await events.next()).value, "first\n");
    Deno.writeTextFileSync(`${root}/seen`, "");
    return (await Array.fromAsync(events)).join("");
  };
  assert.equal(await rest(""), "second\n");
  return await rest("fail").then(() => "whole", () => "broken");
}

async function checkHeaders(url) {
  const headersOf = async (path) => {
    const init = { redirect: "manual", headers: { "Accept-Encoding": "identity" } };
    const response = await fetch(url + path, init);
    await response.arrayBuffer();
    return response.headers;
  };
  const cookies = (await headersOf("/cookies.lua")).getSetCookie();
  assert.deepEqual(cookies.map((cookie) => /=(\w+)/.exec(cookie)[1].length), [1500, 1500, 1500]);
  assert.match((await headersOf("/module.mjs")).get("Content-Type"), /^text\/javascript/);
  assert.equal((await headersOf("/big.bin")).get("Content-Length"), "300000");
  assert.equal((await headersOf("/ruled/new.css")).get("X-Rule"), "applied");
  assert.equal((await headersOf("/ruled/old.css")).get("Location"), `${url}/style.css`);
  for (const Host of ["shop.example", "shop.example:8443"]) {
    const [response] = await once(
      httpGet(`${url}/away.lua`, { headers: { Host }, agent: false }),
      "response",
    );
    assert.equal(new URL(response.resume().headers.location).href, `http://${Host}/index.lp`);
  }
}

export async function checkSite(url, log, root, hidesFailure = false) {
  await checkHeaders(url);
  assert.equal(await checkStreaming(url, root), hidesFailure ? "whole" : "broken");
  const get = async (path, init) => {
    const response = await fetch(url + path, { redirect: "manual", ...init });
    return [response.status, await response.text()];
  };
  for (const [path, text] of Object.entries(PAGES)) {
    assert.deepEqual([path, ...await get(path)], [path, 200, text], `${path}\n${log()}`);
  }
  const body = "x".repeat(2 << 20);
  const headers = { Authorization: "Bearer t", Proxy: "marker" };
  const [, echoed] = await get("/echo.ws", { method: "POST", headers, body });
  assert.equal(echoed.replace(body, "BODY"), "/echo.ws|/||Bearer t||BODY");
  const inChunks = { method: "POST", body: new Blob(["a", "b"]).stream() };
  assert.deepEqual(await get("/echo.ws", inChunks), [200, "/echo.ws|/||||ab"], log());
  assert.deepEqual(await get("/ruled/absent.css"), [404, "no extension"]);
  assert.equal((await get("/plain"))[0], 301);
  for (const path of REFUSED) {
    const [status, text] = await get(path);
    assert.ok([403, 404].includes(status), `${path} gave ${status}\n${log()}`);
    assert.doesNotMatch(text, /SECRET/);
  }
}

export async function listening(command, log) {
  const server = startProcess(command, { log, env: { MOONGATE_WORKERS: "1" } });
  const [, address] = await server.until(() => /Listening on (.*)\n/.exec(server.log()));
  return Object.assign(server, { address });
}

/** Starts `site` as the unit that `config systemd` prints with `flags` would. */
export async function startUnit(site, flags) {
  const [, start] = /^ExecStart=(.*)/m.exec(await site.print("systemd", ...flags));
  return await listening(["sh", "-c", `exec ${start} --socket-mode=666`], site.log);
}

/** Checks the site behind `name`. `edit` can change the printed text, and `more` check more. */
export async function checkBehind(name, site, flags, { edit = (text) => text, more } = {}) {
  const port = freePort();
  const printed = edit(await site.print(name, "--http", `127.0.0.1:${port}`, ...flags));
  await using server = await startWebServer(name, { folder: site.folder, printed, port });
  // A CGI program cannot say that its reply is not whole, and Debian's Caddy 2.6 only logs that.
  const hidesFailure = flags.includes("--cgi") || name === "caddy";
  await checkSite(`http://127.0.0.1:${port}`, server.log, site.root, hidesFailure);
  await more?.(`http://127.0.0.1:${port}`);
}
