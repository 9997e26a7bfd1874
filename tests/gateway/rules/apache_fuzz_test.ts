/**
 * Generated sites under real Apache, under `serve`, and behind the printed nginx site. Each request
 * gets Apache's answer, or else is closed with a reason in the log. FUZZ_SCALE=100 makes 100,000.
 */
import assert from "node:assert/strict";
import { Agent, request as httpRequest } from "node:http";
import { dirname } from "node:path";
import { moongate } from "../../cli/command.ts";
import { HTTPD_NEEDS, startHttpd } from "../../contracts/mod_lua/httpd.ts";
import { fuzzRuns } from "../../support/fuzz.ts";
import { startMoongate } from "../../support/servers.ts";
import { freePort, tempFolder, testWith } from "../../support/system.ts";
import { startWebServer } from "../../tools/server_configs/web_servers.ts";
import { SHARED_FILES, treeFor } from "./generator.ts";

const TREES_IN_BATCH = 25;
const REQUESTS_FOR_TREE = 20;
const MODULES = "access_compat alias authz_groupfile dir env expires headers rewrite setenvif";
/** What makes Apache serve a folder as Moongate does without any rules. */
const HTTPD_CONF = `${
  MODULES.split(" ").map((name) =>
    `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`
  ).join("\n")
}
# Under load it would close idle connections just as they are used again.
KeepAlive Off
AddHandler lua-script .lua
AddType text/plain .txt
AddType text/html .html
AddType text/csv .csv
AddType image/png .png
DirectoryIndex index.lua index.html
<Directory \${ROOT}>
  AllowOverride All
</Directory>
`;
/** The host's file names the root by the path that it had on the old server. */
const OLD_ROOT = "/var/www/old";
const COMPARED_HEADERS = /^(x-(one|two).*|set-cookie)$/;
const REASON = /refused, since|stops this script/;

function writeFiles(root, files) {
  for (const [path, text] of Object.entries(files)) {
    Deno.mkdirSync(dirname(`${root}/${path}`), { recursive: true });
    Deno.writeTextFileSync(`${root}/${path}`, text.replaceAll("SITE", root));
  }
}

/** What is compared of an answer. A server's own pages differ, so only the site's count. */
function summaryOf({ statusCode: status, headers }, body, root) {
  const isOwn = /^(ran|sent|said|function)/.test(body);
  const summary = {
    status,
    location: headers.location?.replace(/^http:\/\/site\.test(?=\/)/, ""),
    body: isOwn ? body : undefined,
    type: body.startsWith("sent") ? headers["content-type"] : undefined,
    maxAge: isOwn ? /max-age=\d+/.exec(headers["cache-control"])?.[0] : undefined,
    ...Object.fromEntries(
      Object.entries(headers).filter(([name]) => COMPARED_HEADERS.test(name)).sort(),
    ),
  };
  return JSON.stringify(summary).replaceAll(root, "SITE").replaceAll(root.slice(1), "SITE");
}

function clientOf(url, root) {
  const agent = new Agent({ keepAlive: true });
  const ask = ({ headers, ...options }) =>
    new Promise((resolve, reject) => {
      const { hostname, port } = new URL(url);
      const all = { ...options, agent, hostname, port, headers: { ...headers, host: "site.test" } };
      httpRequest(all, (response) => {
        let body = "";
        response.setEncoding("latin1").on("data", (piece) => body += piece)
          .on("end", () => resolve(summaryOf(response, body, root)));
      }).on("error", (cause) => reject(new Error(`${root} at ${url}: ${options.path}`, { cause })))
        .end();
    });
  return { ask, [Symbol.dispose]: () => agent.destroy() };
}

/** Moongate under `serve` or behind nginx. */
async function startOurs(stack, front, folder, flags) {
  const root = `${folder}/site`;
  const own = stack.use(tempFolder()).path;
  const log = stack.use(Deno.openSync(`${own}/errors`, { create: true, write: true, read: true }));
  const listen = front === "serve" ? "127.0.0.1:0" : `unix:${own}/socket`;
  const start = front === "serve" ? ["serve", root] : ["fastcgi", "--root", root];
  const settings = [
    "--listen",
    listen,
    "--workers",
    "1",
    "--index=index.lua",
    "--index=index.html",
    "--asset-max-age",
    "0",
    "--data",
    `${own}/data`,
    "--error-log",
    `${own}/errors`,
  ];
  const server = stack.use(
    await startMoongate([...start, ...settings, ...flags], { log: `${own}/log` }),
  );
  let url = server.address;
  if (front === "nginx") {
    const port = freePort();
    const printing = ["config", "nginx", root, "--listen", listen, "--http", `127.0.0.1:${port}`];
    const { stdout: printed, stderr } = await moongate([...printing, ...flags]);
    assert.equal(stderr, "");
    stack.use(await startWebServer("nginx", { folder: own, printed, port }));
    url = `http://127.0.0.1:${port}`;
  }
  return { front, newLog: logReader(log), ask: stack.use(clientOf(url, root)).ask };
}

/** Gives a function for what has been logged about a tree since it was last asked about that one. */
function logReader(file) {
  const [buffer, byTree] = [new Uint8Array(1 << 20), new Map()];
  let unfinished = "";
  return (top) => {
    const text = unfinished +
      new TextDecoder().decode(buffer.subarray(0, file.readSync(buffer) ?? 0));
    const lines = text.split("\n");
    unfinished = lines.pop();
    for (const line of lines) {
      const tree = / (\/t\d+)/.exec(line)?.[1];
      byTree.set(tree, `${byTree.get(tree) ?? ""}${line}\n`);
    }
    const own = byTree.get(top) ?? "";
    byTree.delete(top);
    return own;
  };
}

/** Nothing for a difference that Moongate does not own up to. */
function verdictOn(theirs, ours, log, { method }) {
  if (ours === theirs) return "same";
  const [apache, moongate] = [JSON.parse(theirs), JSON.parse(ours)];
  // An error document can answer a refusal with a page or a redirect of the site's choosing.
  const isRefusal = moongate.status >= 400 || moongate.location === "http://other.test/sorry";
  if (isRefusal && REASON.test(log)) return "closed";
  // Apache can skip the rules of access after an internal redirect within one folder.
  if (isRefusal && /after an internal redirect/.test(log)) return "checkedAgain";
  // Apache sends a static file in answer to a POST, and Moongate never does.
  if (method === "POST" && moongate.status === 405 && apache.status === 200) return "staticPost";
}

async function compareSites(firstSeed, batches, hasHostRules) {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(
    tempFolder({
      "site/.keep": "",
      "host.conf": "",
      "settings.lua": 'return { apache_rules = "host.conf" }',
    }),
  ).path;
  const flags = hasHostRules ? ["--config", `${folder}/settings.lua`] : [];
  const fronts = [
    await startOurs(stack, "serve", folder, flags),
    await startOurs(stack, "nginx", folder, flags),
  ];
  const results = {
    same: 0,
    closed: 0,
    closedWhereApacheFails: 0,
    staticPost: 0,
    checkedAgain: 0,
    different: 0,
  };
  for (let batch = 0; batch < batches; batch++) {
    const trees = Array.from(
      { length: TREES_IN_BATCH },
      (_, i) =>
        treeFor(firstSeed + batch * TREES_IN_BATCH + i, {
          requestCount: REQUESTS_FOR_TREE,
          hasHostRules,
        }),
    );
    const hostRules = hasHostRules
      ? `RewriteEngine On\n${trees.map((tree) => tree.hostRules).join("\n")}\n`
      : "";
    using source = tempFolder({
      "site/.httpd.conf": HTTPD_CONF + hostRules.replaceAll("SITE", "${ROOT}"),
    });
    await using httpd = await startHttpd(`${source.path}/site`);
    using apache = clientOf(httpd.url, httpd.root);
    Deno.writeTextFileSync(
      `${folder}/host.conf`,
      `DocumentRoot ${OLD_ROOT}\n${hostRules.replaceAll("SITE", OLD_ROOT)}`,
    );
    Deno.removeSync(`${folder}/site`, { recursive: true });
    const files = Object.assign({}, SHARED_FILES, ...trees.map((tree) => tree.files));
    for (const root of [httpd.root, `${folder}/site`]) writeFiles(root, files);
    await Promise.all(trees.map((tree) => compareTree(tree, apache, fronts, results)));
    if (batch % 10 === 9 || batch === batches - 1) {
      console.log(`Answers under serve and nginx together: ${JSON.stringify(results)}`);
    }
  }
  assert.equal(results.different, 0);
  assert.ok(
    results.checkedAgain <= results.same / 200,
    "so is a rule that only Moongate applies twice",
  );
  assert.ok(results.closed < results.same / 10, "closing is the exception");
}

/** Adds to `results`, and goes no further than a tree's first difference. */
async function compareTree(tree, apache, fronts, results) {
  for (const request of tree.requests) {
    const [theirs, ...answers] = await Promise.all(
      [apache, ...fronts].map(({ ask }) => ask(request)),
    );
    for (const [i, { front, newLog }] of fronts.entries()) {
      const log = newLog(tree.top);
      const verdict = verdictOn(theirs, answers[i], log, request);
      if (verdict === undefined) {
        console.log(describe(tree, request, theirs, `${front}: ${answers[i]}\n${log}`));
        return results.different++;
      }
      results[verdict]++;
      if (verdict === "closed" && theirs.startsWith('{"status":500')) {
        results.closedWhereApacheFails++;
      }
    }
  }
}

function describe({ files, hostRules }, request, theirs, ours) {
  const rules = Object.entries({ ...files, host: hostRules })
    .filter(([, text]) => text !== "" && !/^(sent|function)/.test(text))
    .map(([path, text]) => `--- ${path}\n${text.replace(/\n+/g, "\n").trim()}`);
  return `${JSON.stringify(request)}\napache: ${theirs}\n${ours}${rules.join("\n")}`;
}

for (const hasHostRules of [false, true]) {
  const title = `generated ${
    hasHostRules ? "virtual hosts" : ".htaccess files"
  } are answered as by Apache, or closed`;
  testWith([...HTTPD_NEEDS, "nginx"], title, () => {
    const { seed, numRuns } = fuzzRuns(1);
    return compareSites(seed * 100_000 + (hasHostRules ? 50_000 : 0), numRuns, hasHostRules);
  });
}
