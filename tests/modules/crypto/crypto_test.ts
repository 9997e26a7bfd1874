import { assertShows } from "../compare.ts";

// The values are those of RFC 1321, FIPS 180 and RFC 4231.
Deno.test("LuaCrypto's digests and HMACs", () =>
  assertShows(`crypto = require "crypto"`, [
    [`crypto.digest("md5", "abc")`, `"900150983cd24fb0d6963f7d28e17f72"`],
    [
      `crypto.evp.new("sha1"):update("a"):clone():digest("bc")`,
      `"a9993e364706816aba3e25717850c26c9cd0d89d"`,
    ],
    [
      `crypto.hmac.digest("sha256", "what do ya want for nothing?", "Jefe")`,
      `"5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"`,
    ],
    [`#crypto.digest("sha256", "", true), #crypto.rand.bytes(7), crypto.hex "\\255"`, `32 7 "ff"`],
    [`crypto.digest("none", "")`, "error: bad argument #1 to 'digest' (invalid digest type)"],
    [`select(2, pcall(crypto.sign)):match "not supported"`, `"not supported"`],
  ]));
