/** One site under each launcher: `serve`, nginx to `fastcgi`, and lighttpd to `cgi`. */
import { cpSync } from "node:fs";
import { CONTRACTS } from "../../src/cli/assembly.ts";
import { moongateCommand, TESTS_EXECUTABLE } from "./program.ts";
import { readIfThere, startLighttpd, startMoongate, startNginx, waitFor } from "./servers.ts";
import { tempFolder, testWith } from "./system.ts";

const SCRIPT_URL = `\\.(${CONTRACTS.kinds.extensions.join("|")})(/|$)`;
const NEEDS = { serve: [], fastcgi: ["nginx", "/etc/nginx/fastcgi_params"], cgi: ["lighttpd"] };

/** Long enough for a test's pauses, and short enough that servers do not pile up. */
const LINGER = { MOONGATE_LINGER: "8" };
/** Turns a request into `OPTIONS *`, which runs none of the site's code. */
const WAKING = `[ "$HTTP_WAKE" ] && export REQUEST_URI='*'`;

export const LAUNCHERS = Object.keys(NEEDS);

/** Moongate as a server, which `restart` starts again at the same address. */
async function startServer({ folder, args, env }, command, listen) {
  const start = (address) =>
    startMoongate([...command, "--listen", address, ...args], {
      log: `${folder}/moongate.log`,
      env: { MOONGATE_WORKERS: "2", ...env },
    });
  const running = {
    server: await start(listen),
    async restart() {
      await running.server.stop();
      running.server = await start(running.server.address.replace(/^http:\/\/|\/$/g, ""));
    },
    stop: () => running.server.stop(),
  };
  return running;
}

async function underServe(options) {
  const running = await startServer(options, ["serve", options.root], "127.0.0.1:0");
  return Object.assign(running, { url: running.server.address.slice(0, -1) });
}

/** Scripts get Debian's stock parameters. Other URLs go to Moongate too, for its mounts and files. */
async function underFastcgi(options) {
  const { folder, root } = options;
  const socket = `unix:${folder}/fastcgi.sock`;
  const running = await startServer(options, ["fastcgi", "--root", root], socket);
  const pass = `include /etc/nginx/fastcgi_params; fastcgi_pass ${socket};
    fastcgi_param SCRIPT_FILENAME $document_root$fastcgi_script_name;`;
  const stopServer = running.stop;
  const nginx = await startNginx(folder, {
    server: `root "${root}"; client_max_body_size 0; fastcgi_buffering off; fastcgi_buffer_size 16k;
      fastcgi_buffers 8 16k;
      location ~* ${SCRIPT_URL} { ${pass} }
      location / { ${pass} fastcgi_param MOONGATE_STATIC 1; }`,
  }).catch((error) => stopServer().then(() => Promise.reject(error)));
  const stop = () => Promise.all([nginx.stop(), stopServer()]);
  return Object.assign(running, { url: nginx.url, stop });
}

function shellWords(words) {
  return words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ");
}

/** Scripts are run by a handler. Other URLs go to a program that passes them on to Moongate. */
async function underCgi({ folder, root, args, env, lingers }) {
  const inherited = ["PATH", "HOME", "DENO_DIR", "XDG_CACHE_HOME", "TMPDIR"]
    .filter((name) => Deno.env.has(name)).map((name) => [name, Deno.env.get(name)]);
  const variables = { ...Object.fromEntries(inherited), ...lingers && LINGER, ...env };
  const moongate = shellWords([
    "env",
    ...Object.entries(variables).map((pair) => pair.join("=")),
    ...moongateCommand(),
    ...["cgi", "--root", root, ...args],
  ]);
  const install = (name, text) =>
    Deno.writeTextFileSync(`${folder}/${name}`, `#!/bin/sh\n${WAKING}\n${text}\n`, { mode: 0o755 });
  install("handler", `exec ${moongate} "$@"`);
  install(
    "other",
    `export SCRIPT_NAME="$PATH_INFO" DOCUMENT_ROOT=${shellWords([root])} MOONGATE_STATIC=1
    unset PATH_INFO PATH_TRANSLATED SCRIPT_FILENAME; exec ${moongate}`,
  );
  const lighttpd = await startLighttpd(
    folder,
    `server.modules = ("mod_rewrite", "mod_alias", "mod_cgi")
    server.document-root = "${root}"
    server.stream-response-body = 2
    server.max-request-field-size = 32768
    cgi.assign = ("/other" => "", "" => "${folder}/handler")
    alias.url = ("/-/other" => "${folder}/other")
    $HTTP["url"] !~ "(?i)${SCRIPT_URL}" { url.rewrite-once = ("^(.*)$" => "/-/other$1") }`,
  );
  for (const path of lingers ? ["/wake.lua", "/wake"] : []) {
    // The second request is answered only when the server that the first has left is ready.
    for (const _ of [1, 2]) {
      await (await fetch(lighttpd.url + path, { headers: { Wake: "1" } })).text();
    }
  }
  return { url: lighttpd.url, restart() {}, stop: () => lighttpd.stop() };
}

/**
 * Starts a site whose root holds a copy of the folder `root`, and `files` (path to text or bytes).
 * `args` are more flags, or a function from the site's root to them. Use it with `await using`.
 */
export async function startSite(
  {
    launcher = "serve",
    files = {},
    root: source = undefined,
    args = [],
    env = {},
    lingers = false,
  },
  earlierFolder = undefined,
) {
  const inRoot = Object.entries(files).map(([name, content]) => [`site/${name}`, content]);
  const temporary = tempFolder(Object.fromEntries(inRoot), earlierFolder);
  const folder = temporary.path;
  const root = `${folder}/site`;
  Deno.mkdirSync(root, { recursive: true });
  if (source) cpSync(source, root, { recursive: true, dereference: true, force: false });
  const flags = typeof args === "function" ? args(root) : args;
  const running = await { serve: underServe, fastcgi: underFastcgi, cgi: underCgi }[launcher]({
    folder,
    root,
    lingers,
    args: flags.includes("--data") ? flags : ["--data", `${folder}/data`, ...flags],
    env: { LUA_PATH: "./?.lua", NO_COLOR: "1", ...env },
  }).catch((error) => {
    temporary[Symbol.dispose]();
    throw error;
  });
  const site = {
    launcher,
    lingers,
    root,
    /** A private folder that holds the root, the logs and `data`. */
    folder,
    /** Without a final slash. */
    url: running.url,
    /** Moongate's supervisor, as from `startProcess`. There is none under `cgi`. */
    get server() {
      return running.server;
    },
    fetch: (path, init) => fetch(site.url + path, { redirect: "manual", ...init }),
    text: async (path, init) => await (await site.fetch(path, init)).text(),
    /** What Moongate and the web server have logged so far. */
    log: () =>
      ["moongate", "nginx", "lighttpd"].map((name) => readIfThere(`${folder}/${name}.log`))
        .join(""),
    /** The match, once the log has one: a line can follow the response that it is about. */
    logged: (pattern) =>
      waitFor(() => `${pattern} in the log:\n${site.log()}`, () => pattern.exec(site.log())),
    /** Stops Moongate and starts it again, with the same URL and data. */
    restart: () => running.restart(),
    async [Symbol.asyncDispose]() {
      await running.stop();
      temporary[Symbol.dispose]();
    },
  };
  return site;
}

/**
 * Starts the site under each of `launchers`, and runs each of `steps` against it in order. It then
 * does so again from fresh files at the same path, where the executable finds its translations of
 * them in its cache. CGI has a third round, with a lingering server behind it.
 */
export function siteTests(name, { launchers = LAUNCHERS, needs = [], ...options }, steps) {
  if (Deno.env.has("MOONGATE_TEST_QUICK")) {
    return Deno.test.ignore(`${name} (not in the quick run: starts servers)`, () => {});
  }
  for (const launcher of launchers) {
    testWith([...NEEDS[launcher], ...needs], `${name} [${launcher}]`, async (test) => {
      let folder;
      const rounds = ["cold cache", "warm cache", ...launcher === "cgi" ? ["lingering"] : []];
      for (const round of TESTS_EXECUTABLE ? rounds : ["no cache"]) {
        const lingers = round === "lingering";
        await using site = await startSite({ ...options, launcher, lingers }, folder);
        folder = site.folder;
        for (const [title, step] of Object.entries(steps)) {
          await test.step(`${title} (${round})`, () => step(site));
        }
      }
    });
  }
}
