import assert from "node:assert/strict";
import { moongateCommand } from "../support/program.ts";
import { tempFolder } from "../support/system.ts";
import { PAGES } from "./support.ts";

/** Runs one request as a web server would, and closes standard input only if `close` is set. */
async function runCgi(script, variables, { input = "", close = true } = {}) {
  using folder = tempFolder({
    ...PAGES,
    "nph-own.lua": `#!/usr/bin/env lua\nio.write("HTTP/1.0 404 Mine\\r\\nA: b\\r\\n\\r\\nbody")`,
    "child.lua": `cgilua.put("<", io.popen("printenv HTTP_PROXY"):read("*a"), ">")`,
  });
  const [program, ...words] = moongateCommand();
  const child = new Deno.Command(program, {
    args: [...words, "cgi", "--data", `${folder.path}/.data`, `${folder.path}/${script}`],
    env: { GATEWAY_INTERFACE: "CGI/1.1", REQUEST_METHOD: "POST", ...variables },
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const writer = child.stdin.getWriter();
  await writer.write(new TextEncoder().encode(input));
  if (close) await writer.close();
  const { stdout } = await child.output();
  if (!close) await writer.close();
  return new TextDecoder().decode(stdout);
}

Deno.test("CGI reads CONTENT_LENGTH bytes, and does not wait for the end of input", async () => {
  const output = await runCgi("size.ws", { CONTENT_LENGTH: "3" }, { input: "abcde", close: false });
  assert.match(output, /^Status: 200 OK\r\n[^]*\r\n3$/);
});

Deno.test("CGI reads a chunked body of unknown length to its end", async () => {
  const output = await runCgi("size.ws", { HTTP_TRANSFER_ENCODING: "chunked" }, { input: "abcde" });
  assert.match(output, /\r\n5$/);
});

Deno.test("CGI runs no script on a body that was cut short", async () => {
  assert.match(await runCgi("size.ws", { CONTENT_LENGTH: "9" }, { input: "abc" }), /^Status: 400/);
});

Deno.test("a Proxy header does not reach the programs that a CGI script starts", async () => {
  assert.match(await runCgi("child.lua", { REQUEST_METHOD: "GET", HTTP_PROXY: "marker" }), /<>$/);
});

Deno.test("an nph- program's output starts with a status line", async () => {
  const run = (script, program) => runCgi(script, { REQUEST_METHOD: "GET", SCRIPT_NAME: program });
  assert.equal(await run("nph-own.lua", "/nph-own.lua"), "HTTP/1.0 404 Mine\r\nA: b\r\n\r\nbody");
  assert.match(await run("hello.lp", "/nph-page"), /^HTTP\/1\.1 200 OK\r\n/);
  // The web server goes by the name of the program that it starts, here a handler.
  assert.match(await run("nph-own.lua", "/moongate"), /^Status: 404 Mine\r\n/);
});

Deno.test("CGI answers HEAD with no body", async () => {
  assert.match(await runCgi("hello.lp", { REQUEST_METHOD: "HEAD" }), /^Status: 200 [^]*\r\n\r\n$/);
});

Deno.test("a log that is set to standard output stays out of a CGI response", async () => {
  const variables = { REQUEST_METHOD: "GET", MOONGATE_ACCESS_LOG: "/dev/stdout" };
  assert.match(await runCgi("hello.lp", variables), /^Status: 200 [^]*\r\n\r\nhello$/);
});
