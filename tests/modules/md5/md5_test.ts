import assert from "node:assert/strict";
import { runLua, runOriginalLua } from "../../support/lua.ts";
import { testWith } from "../../support/system.ts";

Deno.test("md5 gives RFC 1321's digests, and seeds each cipher text afresh", () => {
  const output = runLua(`
    require "md5"
    print(md5.sumhexa(""), md5.sumhexa("abc"), require "md5.core" == md5)
    local a, b = md5.crypt("text", "key"), md5.crypt("text", "key")
    print(a == b, md5.decrypt(a, "key"), md5.decrypt(b, "key"))
  `);
  assert.equal(
    output,
    "d41d8cd98f00b204e9800998ecf8427e\t900150983cd24fb0d6963f7d28e17f72\ttrue\nfalse\ttext\ttext\n",
  );
});

testWith(["lua5.1", "/usr/share/doc/lua-md5"], "md5 gives the original's bytes", async () => {
  const source = String.raw`
    local md5 = require "md5"
    local function bytes(count, step)
      local text = ""
      for i = 1, count do text = text .. string.char(i * step % 256) end
      return text
    end
    for size = 0, 70 do
      local message, key = bytes(size, 37), bytes(size * 11 % 257, 128)
      local sealed = md5.crypt(message, key, bytes(size % 17, 201))
      io.write(md5.sum(message), sealed, md5.decrypt(sealed, "other"), md5.exor(message, bytes(size, 3)))
      assert(md5.decrypt(sealed, key) == message)
    end
    print(pcall(md5.exor, "a", "bc"))
    print(pcall(md5.crypt, "a", bytes(257, 1)))
    print(pcall(md5.crypt, "a", "k", bytes(17, 1)))
    for _, sealed in ipairs { "", "\3ab", "\17" .. bytes(30, 1) } do print(pcall(md5.decrypt, sealed, "k")) end
  `;
  assert.equal(runLua(source), await runOriginalLua(source));
});
