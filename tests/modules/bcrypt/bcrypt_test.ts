import assert from "node:assert/strict";
import { runLua } from "../../support/lua.ts";
import { testWith } from "../../support/system.ts";
import { assertShows, quote } from "../compare.ts";

const SETUP = `bcrypt = require "bcrypt"`;

Deno.test("bcrypt verifies its own hashes, and nothing else", () =>
  assertShows(`${SETUP} hash = bcrypt.digest("M\\252ller", 4)`, [
    ["#hash, hash:sub(1, 7), hash == bcrypt.digest('M\\252ller', 4)", `60 "$2b$04$" false`],
    [`bcrypt.verify("M\\252ller", hash), bcrypt.verify("M\\246ller", hash)`, "true false"],
    [`bcrypt.verify("", ""), bcrypt.verify("x", hash:sub(1, 29))`, "false false"],
  ]));

testWith(["htpasswd"], "bcrypt verifies the hashes of another implementation", async () => {
  const { stdout } = await new Deno.Command("htpasswd", {
    args: ["-nbB", "user", "m\u00f6\u00f6n"],
  })
    .output();
  const hash = quote(new TextDecoder().decode(stdout).trim().slice("user:".length));
  const source =
    `${SETUP} print(bcrypt.verify("m\\195\\182\\195\\182n", ${hash}), bcrypt.verify("moon", ${hash}))`;
  assert.equal(runLua(source), "true\tfalse\n");
});
