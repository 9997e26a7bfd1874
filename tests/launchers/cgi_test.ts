import assert from "node:assert/strict";
import { MAIN } from "../support/servers.ts";
import { tempFolder } from "../support/system.ts";
import { PAGES } from "./support.ts";

/** Runs one request as a web server would, and closes standard input only if `close` is set. */
async function runCgi(script, variables, { input = "", close = true } = {}) {
  using folder = tempFolder({
    ...PAGES,
    "child.lua": `cgilua.put("<", io.popen("printenv HTTP_PROXY"):read("*a"), ">")`,
  });
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", MAIN, "cgi", "--data", `${folder.path}/.data`, `${folder.path}/${script}`],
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
