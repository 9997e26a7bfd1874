/** The life of the server that lingers behind CGI. `cgi_test.ts` and `siteTests` have its pages. */
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { builtMoongate, FROM_SOURCE } from "../support/program.ts";
import { readIfThere, waitFor } from "../support/servers.ts";
import { testWith } from "../support/system.ts";
import { execute } from "../cli/command.ts";
import { cgiSite } from "./cgi_site.ts";
import { childrenOf, exchange, isRunning } from "./support.ts";

const FILES = {
  "count.ws": `local count = 0
    return function()
      count, global = count + 1, (global or 0) + 1
      return 200, {}, coroutine.wrap(function() coroutine.yield(count .. " " .. global) end)
    end`,
  "who.lua": `cgilua.put(require("posix").getpid("pid"))`,
  "env.lua":
    `cgilua.put(os.getenv("HTTP_A") or "none", " ", require("posix").getenv().HTTP_A or "none",
    " ", io.popen("printenv HTTP_A"):read("*a"))`,
  "runs.lua": `local file = io.open("runs", "a") file:write("x") file:close() cgilua.put("ran")`,
  "loop.lua": `while true do end`,
};

const OWN_FILTERS = Number(/Seccomp_filters:\s(\d+)/.exec(readIfThere("/proc/self/status"))?.[1]);

function test(name, body, { files = {}, env = {} } = {}) {
  testWith(["/usr/bin/perl"], name, async () => {
    using site = cgiSite({ ...FILES, ...files }, { lingers: true, env });
    await body(site);
  });
}

/** The worker that answers, or nothing if the request took the cold path. */
async function workerFor(site, variables, options) {
  const { body, pid, log } = await site.request("who.lua", variables, options);
  assert.match(body, /^\d+$/, log);
  return Number(body) === pid ? undefined : Number(body);
}

function warmWorker(site, ...rest) {
  return waitFor("a lingering server", () => workerFor(site, ...rest));
}

function socketOf(site) {
  return `${site.sockets}/${readdirSync(site.sockets).find((name) => /-\d+$/.test(name))}`;
}

function untilGone(pid) {
  return waitFor(`the end of ${pid}`, () => !isRunning(pid));
}

test("each request of a lingering server has a fresh state and its own variables", async (site) => {
  assert.equal(await workerFor(site, { HTTP_A: "first" }), undefined);
  const worker = await warmWorker(site);
  for (const _ of [1, 2]) assert.equal((await site.request("count.ws")).body, "1 1");
  assert.equal((await site.request("env.lua", { HTTP_A: "x" })).body, "x x x\n");
  assert.equal((await site.request("env.lua")).body, "none none ");
  assert.doesNotMatch(readIfThere(`/proc/${worker}/environ`), /first/);
  // Words of a query come as arguments, and must neither start servers nor count as commands.
  for (const word of ["--sandbox", "other"]) {
    assert.ok(await workerFor(site, { QUERY_STRING: word }, { args: [word] }));
  }
  assert.equal(site.servers().length, 1);
});

test("a change of script or settings counts from the next request", async (site) => {
  await warmWorker(site);
  const [server] = site.servers();
  for (const text of ["one", "two"]) {
    site.write("hello.lp", text);
    assert.equal((await site.request("hello.lp")).body, text);
  }
  site.write("moongate.lua", `return require("shared")`);
  for (const charset of ["koi8-r", "koi8-u"]) {
    site.write("shared.lua", `return { charset = "${charset}", timeout = 0.3 }`);
    assert.ok((await site.request("hello.lp")).output.includes(`charset=${charset}`));
  }
  assert.match((await site.request("loop.lua")).log, /timed out after 0.3 s/);
  assert.deepEqual(site.servers(), [server]);

  site.write("moongate.lua", `return { memory = 100 }`);
  assert.equal(await workerFor(site), undefined);
  await untilGone(server);
  assert.match(readIfThere(`/proc/${await warmWorker(site)}/cmdline`), /old-space-size=100,/);

  site.write("moongate.lua", `return { memroy = 100 }`);
  const { output, log } = await site.request("who.lua");
  assert.match(output, /^Status: 500/);
  assert.match(log, /memroy/);
});

test("another build of Moongate has another server", async (site) => {
  const copy = `${site.folder}/moongate`;
  const text = Deno.readTextFileSync(builtMoongate().program);
  const [, digest] = /_program=.*-(\w{16})\n/.exec(text);
  const options = { prefix: ["sh", "-c", `shift; exec ${copy} "$@"`, "sh"] };
  Deno.writeTextFileSync(copy, text, { mode: 0o755 });
  const before = await warmWorker(site, {}, options);
  Deno.writeTextFileSync(copy, text.replaceAll(digest, "0".repeat(16)));
  assert.equal(await workerFor(site, {}, options), undefined);
  assert.notEqual(await warmWorker(site, {}, options), before);
});

test("sites never share a server, even if only their scripts' folders differ", async (site) => {
  const workers = async () => [
    await warmWorker(site),
    await warmWorker(site, { SCRIPT_FILENAME: `${site.folder}/other/who.lua` }),
    await warmWorker(site, {}, { args: ["--timeout", "9"] }),
  ];
  const first = await workers();
  assert.equal(new Set(first).size, 3);
  assert.deepEqual(await workers(), first);
}, { files: { "../other/who.lua": FILES["who.lua"] } });

test("simultaneous first requests start one server, and each runs once", async (site) => {
  // The first run unpacks the program.
  await site.request("hello.lp", { MOONGATE_LINGER: "0" });
  const replies = await Promise.all(Array.from({ length: 6 }, () => site.request("runs.lua")));
  assert.deepEqual(replies.map(({ body }) => body), Array(6).fill("ran"));
  await warmWorker(site);
  assert.equal(site.servers().length, 1);
  assert.equal(readIfThere(`${site.root}/runs`), "xxxxxx");
});

test("a request takes the cold path if the server is dead or stopped", async (site) => {
  let runs = "";
  for (const signal of ["SIGKILL", "SIGSTOP"]) {
    await warmWorker(site);
    const [server] = site.servers();
    Deno.kill(server, signal);
    const upload = await site.request("size.ws", { CONTENT_LENGTH: "3" }, { input: "abc" });
    assert.equal(upload.body, "3");
    assert.equal((await site.request("runs.lua")).body, "ran");
    if (signal === "SIGSTOP") Deno.kill(server, "SIGCONT");
    await untilGone(server);
    assert.equal(readIfThere(`${site.root}/runs`), runs += "x");
  }
});

test("a request that its front has given up is not run by the server as well", async (site) => {
  await warmWorker(site);
  const [server] = site.servers();
  Deno.kill(server, "SIGSTOP");
  assert.equal((await site.request("runs.lua")).body, "ran");
  Deno.kill(server, "SIGCONT");
  await untilGone(server);
  assert.equal(readIfThere(`${site.root}/runs`), "x");
});

test("a request that has begun is never run again, whoever dies", async (site) => {
  for (const victim of ["worker", "server"]) {
    await warmWorker(site);
    const reply = site.request("wait.lua", { QUERY_STRING: victim });
    const running = `${site.root}/${victim}.running`;
    const worker = Number(await waitFor(victim, () => readIfThere(running)));
    assert.ok(await workerFor(site), "another worker answers meanwhile");
    Deno.removeSync(running);
    Deno.kill(victim === "worker" ? worker : site.servers()[0], "SIGKILL");
    const { output, log } = await reply;
    assert.match(output, victim === "worker" ? /^Status: 500/ : /^$/);
    assert.match(log, victim === "worker" ? /ended by SIGKILL/ : /ended before it had answered/);
    assert.equal(readIfThere(running), "");
  }
});

test(
  "an idle server leaves, and requests that meet it then are all answered once",
  async (site) => {
    let count = 0;
    for (let wait = 0; wait <= 700; wait += 100, count++) {
      await new Promise((resolve) => setTimeout(resolve, wait));
      assert.equal((await site.request("runs.lua")).body, "ran");
    }
    const processes = site.servers().flatMap((pid) => [pid, ...childrenOf(pid)]);
    await waitFor("no server", () => site.servers().length === 0 && !processes.some(isRunning));
    assert.equal(readIfThere(`${site.root}/runs`), "x".repeat(count));
    assert.deepEqual(readdirSync(site.sockets).filter((name) => /-\d+$/.test(name)), []);
  },
  { env: { MOONGATE_LINGER: "0.3" } },
);

test("a request that outlasts the idle time keeps its server", async (site) => {
  const worker = await warmWorker(site);
  assert.equal((await site.request("slow.lua")).body, "done");
  assert.equal(await workerFor(site), worker);
}, {
  files: { "slow.lua": `os.execute("sleep 4") cgilua.put("done")` },
  env: { MOONGATE_LINGER: "3" },
});

test("only the user can reach the socket, and only with its secret", async (site) => {
  await warmWorker(site);
  assert.equal(Deno.statSync(site.sockets).mode & 0o777, 0o700);
  const field = (text) => "\0\0" + String.fromCharCode(text.length >> 8, text.length & 255) + text;
  const variables = `SCRIPT_FILENAME=${site.root}/runs.lua\0MOONGATE_LINGER=60`;
  const head = field(["wrong", site.root, variables, "cgi"].map(field).join(""));
  assert.equal(await exchange(`unix:${socketOf(site)}`, head), "");

  // In a folder that others can write, the socket might be theirs.
  Deno.chmodSync(site.sockets, 0o777);
  const { body, pid, log } = await site.request("who.lua");
  assert.equal(Number(body), pid);
  assert.match(log, /not private to this user/);
});

test("a sandboxed site lingers inside its sandbox", async (site) => {
  const env = { MOONGATE_SANDBOX: "1" };
  const worker = await warmWorker(site, env);
  assert.match(readIfThere(`/proc/${worker}/status`), /NoNewPrivs:\s1/);
  const secret = `${socketOf(site)}.secret`;
  const { body } = await site.request("read.lua", { ...env, QUERY_STRING: `file=${secret}` });
  assert.equal(body, `${secret}: Permission denied`);
  assert.equal(await workerFor(site, env), worker);

  site.write("moongate.lua", `return { linger = 5 }`);
  const { log } = await site.request("who.lua", { ...env, MOONGATE_LINGER: "" });
  assert.match(log, /sets --linger, but the site can rewrite that file/);
}, { files: { "read.lua": `cgilua.put((select(2, io.open(cgilua.QUERY.file))))` } });

test("turning the sandbox on or off replaces the server", async (site) => {
  const options = { args: ["--config", `${site.folder}/settings.lua`] };
  for (const sandbox of [false, true, false]) {
    site.write("../settings.lua", `return { sandbox = ${sandbox} }`);
    assert.equal(await workerFor(site, {}, options), undefined);
    const status = readIfThere(`/proc/${await warmWorker(site, {}, options)}/status`);
    assert.equal(/Seccomp_filters:\s(\d+)/.exec(status)[1] > OWN_FILTERS, sandbox);
  }
});

test("a worker leaves before the host's limit on processor time ends a request", async (site) => {
  const options = { prefix: ["sh", "-c", `ulimit -t 4; exec "$@"`, "sh"] };
  await warmWorker(site, {}, options);
  for (let count = 0; count < 5; count++) {
    assert.equal((await site.request("busy.lua", {}, options)).body, "done");
  }
}, {
  files: {
    "busy.lua": `local stop = os.clock() + 0.9 repeat until os.clock() > stop cgilua.put("done")`,
  },
});

test("without the setting nothing lingers, and a checkout says that it cannot", async (site) => {
  assert.equal(await workerFor(site, { MOONGATE_LINGER: "" }), undefined);
  assert.ok(!readdirSync(`${site.folder}/cache`).includes("linger"));
  const flags = ["--linger", "5", "--data", `${site.folder}/data`];
  const { stdout, stderr } = await execute([
    ...FROM_SOURCE,
    "cgi",
    ...flags,
    `${site.root}/hello.lp`,
  ]);
  assert.match(stdout, /hello$/);
  assert.match(stderr, /--linger: it needs the built executable/);
});
