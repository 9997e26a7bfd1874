import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";
import { runChecks } from "./support.ts";

const manual = Deno.readTextFileSync(new URL("../../../docs/wsapi-orbit.md", import.meta.url));

/** Each example follows a line that ends with its file's name. */
const examples = Object.fromEntries(
  [...manual.matchAll(/`([\w.]+)`:\n\n```\w+\n(.*?)```/gs)].map(([, name, text]) => [name, text]),
);

Deno.test("the manual's examples do what it says", () => {
  assert.deepEqual(Object.keys(examples), ["hello.ws", "hello_test.lua", "notes.ws", "list.op"]);
  using site = localSite(examples);
  assert.equal(site.get("/hello.ws?name=moon").body, "Hello, moon");
  runChecks(`lfs = require "lfs" lfs.chdir("${site.root}") dofile("hello_test.lua")`);
  assert.equal(site.get("/notes.ws").body, "<ul ></ul>");
  assert.equal(site.post("/notes.ws", "text=%3Cb%3E").status, 302);
  assert.equal(site.get("/notes.ws").body, "<ul ><li>&lt;b&gt;</li></ul>");
  assert.match(site.get("/list.op").body, /<li>Io<\/li><li>Europa<\/li>/);
});
