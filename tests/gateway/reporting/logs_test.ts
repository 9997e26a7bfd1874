import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";

const FILES = {
  "a.lp": "hello",
  "echo.lua": "error(cgilua.QUERY.q, 0)",
};
const logsIn = (root) => ({ accessLog: `${root}/../access`, errorLog: `${root}/../errors` });

Deno.test("the text access log has one line for each request, whatever a visitor sends", () => {
  using site = localSite(FILES, logsIn);
  site.get("/a.lp?x=1", { REMOTE_ADDR: "192.0.2.1", HTTP_USER_AGENT: 'a"\n\x1b[2J' });
  site.get("/missing");
  const [first, second, end] = site.read("../access").split("\n");
  assert.match(
    first,
    /^\d{4}-\S+Z \[[\w-]+\] 192\.0\.2\.1 "GET \/a\.lp\?x=1" 200 5 [\d.]+ms "-" "a\\x22\\x0a\\x1b\[2J"$/,
  );
  assert.match(second, /"GET \/missing" 404 /);
  assert.equal(end, "");
});

Deno.test("a visitor's text cannot forge an entry in the error log", () => {
  using site = localSite(FILES, logsIn);
  assert.equal(site.get("/echo.lua?q=a%0A2030-01-01%20error%1B%0D").log, "");
  const lines = site.read("../errors").trimEnd().split("\n");
  assert.equal(lines[1], "\t2030-01-01 error\\x1b\\x0d");
  assert(lines.slice(1).every((line) => line.startsWith("\t")));
});

Deno.test("JSON logs share the request's id", () => {
  using site = localSite(FILES, (root) => ({ ...logsIn(root), logFormat: "json" }));
  const id = site.get("/echo.lua?q=%C3%A9").header("x-request-id");
  const access = JSON.parse(site.read("../access"));
  const error = JSON.parse(site.read("../errors"));
  assert.deepEqual([access.id, access.status, access.uri], [id, 500, "/echo.lua?q=%C3%A9"]);
  assert.deepEqual([error.id, error.level], [id, "error"]);
  assert.match(error.message, /echo\.lua: é\nstack traceback/);
});

Deno.test("a log that cannot be written costs no visitor their page", () => {
  using site = localSite(FILES, { accessLog: "/nonexistent/access" });
  const { body, ending } = site.get("/a.lp");
  assert.deepEqual([body, ending], ["hello", "whole"]);
});
