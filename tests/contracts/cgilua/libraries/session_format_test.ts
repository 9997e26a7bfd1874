import assert from "node:assert/strict";
import { listOf, tableOf } from "../../../../src/lua/mod.ts";
import {
  decodeSession,
  encodeSession,
} from "../../../../src/contracts/cgilua/libraries/session_format.ts";

const VERSION_1 = '[1,["user","caf\xe9\\u0000","cart",[1,2.5,2,true,3,{"number":"Infinity"}]]]';

Deno.test("version 1 of the session format is written and read as documented", () => {
  const data = tableOf({ user: "caf\xe9\0", cart: listOf([2.5, true, Infinity]) });
  assert.equal(encodeSession(data), VERSION_1);
  assert.equal(encodeSession(decodeSession(VERSION_1)), VERSION_1);
});

Deno.test("a session in a newer format is refused", () => {
  assert.throws(() => decodeSession("[2,[]]"), { message: /has format 2/ });
});
