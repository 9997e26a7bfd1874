import assert from "node:assert/strict";
import { cgiSite } from "./cgi_site.ts";
import { waitFor } from "../support/servers.ts";

const FILES = {
  "nph-own.lua": `#!/usr/bin/env lua\nio.write("HTTP/1.0 404 Mine\\r\\nA: b\\r\\n\\r\\nbody")`,
  "child.lua": `cgilua.put("<", io.popen("printenv HTTP_PROXY"):read("*a"), ">")`,
  "log.lua": `io.stderr:write("a note\\n")`,
  "bytes.lua": `cgilua.put(os.getenv("HTTP_COOKIE"), io.popen("printenv HTTP_COOKIE"):read("*a"))`,
};

const STEPS = {
  async "reads CONTENT_LENGTH bytes, and does not wait for the end of input"(run) {
    const { output } = await run("size.ws", { CONTENT_LENGTH: "3" }, {
      input: "abcde",
      close: false,
    });
    assert.match(output, /^Status: 200 OK\r\n[^]*\r\n3$/);
  },
  async "reads a chunked body of unknown length to its end"(run) {
    const { body } = await run("size.ws", { HTTP_TRANSFER_ENCODING: "chunked" }, {
      input: "abcde",
    });
    assert.equal(body, "5");
  },
  async "takes a large upload, and gives a large page"(run) {
    const input = "\xe9\0".repeat(10 << 20);
    const upload = await run("size.ws", { CONTENT_LENGTH: `${input.length}` }, { input });
    assert.equal(upload.body, `${input.length}`);
    const { body } = await run("megabytes.ws", { QUERY_STRING: "20" });
    assert.ok(body === "x\xe9".repeat(10 << 20));
  },
  async "runs no script on a body that was cut short, or is too large"(run) {
    const short = await run("size.ws", { CONTENT_LENGTH: "9" }, { input: "abc" });
    assert.match(short.output, /^Status: 400/);
    assert.match(short.log, /has 3 bytes instead of 9/);
    const large = await run("size.ws", { CONTENT_LENGTH: "99999999" }, {
      input: "a",
      close: false,
    });
    assert.match(large.output, /^Status: 413/);
  },
  async "keeps a Proxy header from the programs that a script starts"(run) {
    assert.equal((await run("child.lua", { HTTP_PROXY: "marker" })).body, "<>");
  },
  async "passes on variables that are not UTF-8"(run) {
    const prefix = ["sh", "-c", `HTTP_COOKIE=$(printf 'a=\\351') exec "$@"`, "sh"];
    assert.equal((await run("bytes.lua", {}, { prefix })).body, "a=\xe9a=\xe9\n");
  },
  async "starts an nph- program's output with a status line"(run, { root }) {
    assert.equal((await run("nph-own.lua")).output, "HTTP/1.0 404 Mine\r\nA: b\r\n\r\nbody");
    const named = async (script, program) =>
      (await run(program, {}, { args: [`${root}/${script}`] })).output;
    assert.match(await named("hello.lp", "nph-page"), /^HTTP\/1\.1 200 OK\r\n/);
    // The web server goes by the name of the program that it starts, here a handler.
    assert.match(await named("nph-own.lua", "moongate"), /^Status: 404 Mine\r\n/);
  },
  async "answers HEAD with no body"(run) {
    assert.match(
      (await run("hello.lp", { REQUEST_METHOD: "HEAD" })).output,
      /^Status: 200 [^]*\r\n\r\n$/,
    );
  },
  async "logs to standard error, even if a log is set to standard output"(run, site) {
    site.write("moongate.lua", `return { access_log = "/dev/stdout" }`);
    const { body, log } = await run("log.lua");
    assert.equal(body, "");
    assert.match(log, /: a note\n.*"GET .*" 200 0 /);
  },
};

for (const lingers of [false, true]) {
  Deno.test(lingers ? "lingering CGI" : "CGI", async (test) => {
    using site = cgiSite(FILES, { lingers });
    await site.request("hello.lp");
    if (lingers) await waitFor("a server", () => site.servers().length === 1);
    for (const [title, step] of Object.entries(STEPS)) {
      await test.step(title, async () => {
        await step(site.request, site);
        const { body, pid } = await site.request("pid.ws");
        assert.equal(Number(body) !== pid, lingers);
      });
    }
  });
}

Deno.test("a script's commands are found where the web server gives no PATH", async () => {
  using site = cgiSite({ "env.lua": `cgilua.put(io.popen("env -i A=b env"):read("*a"))` }, {
    lingers: true,
    env: { MOONGATE_LINGER: "0" },
  });
  const prefix = ["/usr/bin/env", "-u", "PATH"];
  assert.equal((await site.request("env.lua", {}, { prefix })).body, "A=b\n");
});
