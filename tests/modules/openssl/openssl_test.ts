import { assertShows, testBeside } from "../compare.ts";

const setup = String.raw`
  digest, hmac, rand = require "openssl.digest", require "openssl.hmac", require "openssl.rand"
  cipher, kdf = require "openssl.cipher", require "openssl.kdf"
  function hex(text) return text and (text:gsub(".", function(c) return ("%02x"):format(c:byte()) end)) end
  function key(length) return ("0123456789abcdef"):rep(2):sub(1, length) end
  -- The cipher text in pieces, and what it decrypts to.
  function round(name, keyLength, ivLength, ...)
    local sealer = cipher.new(name):encrypt(key(keyLength), key(ivLength), ...)
    local head, tail = sealer:update(("moon\255\0"):rep(4)), sealer:final("gate....")
    return hex(head .. tail), cipher.new(name):decrypt(key(keyLength), key(ivLength), ...):final(head .. tail)
  end
  function gcm(change)
    local sealer = cipher.new("aes-256-gcm"):encrypt(key(32), key(12))
    local sealed, tag = sealer:final("secret"), sealer:getTag(16)
    local opener = cipher.new("aes-256-gcm"):decrypt(key(32), key(12))
    opener:setTag(change(tag))
    return hex(sealed), hex(tag), (opener:final(sealed))
  end`;

const DIGESTS = `md5 sha1 SHA1 sha224 sha256 SHA-256 sha384 sha512 sha512-256 sha3-256 sha3-512
  ripemd160 blake2b512 blake2s256`.split(/\s+/);

testBeside("_openssl.so", "luaossl's digests and HMACs", {
  setup,
  cases: () => [
    ...DIGESTS.flatMap((name) => [
      `hex(digest.new("${name}"):update("a", "\\255\\0"):update(12):final("z"))`,
      `hex(hmac.new(key(20):rep(9), "${name}"):update("a"):final("\\255"))`,
    ]),
    `hex(digest.new():final())`,
    `hex(hmac.new("k"):final())`,
    `hex(hmac.new("", "sha256"):final(""))`,
    `digest.new("none")`,
    `hmac.new("k", "none")`,
    `hmac.new()`,
    `digest.new():update({})`,
    `digest.interpose("twice", function(self, text) return self:final(text, text) end)`,
    `hex(digest.new("md5"):twice("a"))`,
  ],
});

testBeside("_openssl.so", "luaossl's ciphers", {
  setup,
  cases: String.raw`
    round("aes-128-cbc", 16, 16)
    round("AES-256-CBC", 32, 16)
    round("aes256", 32, 16)
    round("aes-256-cbc", 32, 16, false)
    round("aes-128-ecb", 16, 0)
    round("aes-128-ctr", 16, 16)
    round("aes-256-ctr", 32, 16)
    round("des-ede3-cbc", 24, 8)
    round("des3", 24, 8)
    round("aes-128-cbc", 15, 16)
    (cipher.new("aes-128-cbc"):encrypt(key(16), key(16), false):final("odd"))
    (cipher.new("aes-128-cbc"):decrypt(key(16), key(16)):final(key(16)))
    (cipher.new("aes-128-cbc"):decrypt(key(16), key(16)):final("short"))
    gcm(function(tag) return tag end)
    gcm(string.reverse)
    (cipher.new("aes-256-gcm"):decrypt(key(32), key(12)):final("no tag"))
    (pcall(cipher.new, "none"))`,
});

testBeside("_openssl.so", "luaossl's keys and random numbers", {
  setup,
  cases: String.raw`
    hex(kdf.derive { type = "PBKDF2", pass = "p\255", salt = "s", iter = 10, md = "sha256", outlen = 40 })
    hex(kdf.derive { type = "pbkdf2", pass = "", salt = "s", iter = 1, md = "sha1", outlen = 20 })
    hex(kdf.derive { type = "PBKDF2", pass = "p", salt = "s", iter = 2, outlen = 20 })
    hex(kdf.derive { type = "id-scrypt", pass = "p", salt = "s", N = 16, r = 2, p = 1, outlen = 33 })
    hex(kdf.derive { type = "HKDF", key = "k", salt = "s", info = "i", md = "sha256", outlen = 70 })
    hex(kdf.derive { type = "HKDF", key = "k", md = "sha1", outlen = 5 })
    hex(kdf.derive { type = "HKDF", key = "k", salt = "s", md = "sha256", outlen = 32, hkdf_mode = "extract_only" })
    hex(kdf.derive { type = "HKDF", key = key(32), md = "sha256", outlen = 9, hkdf_mode = "expand_only" })
    (pcall(kdf.derive, { type = "PBKDF2", pass = "p", salt = "s", iter = 0, outlen = 1 }))
    (pcall(kdf.derive, { type = "HKDF", key = "k", md = "sha1", outlen = 6000 }))
    (pcall(kdf.derive, { type = "id-scrypt", pass = "p", salt = "s", N = 3, r = 1, p = 1, outlen = 1 }))
    #rand.bytes(0), #rand.bytes(100000), rand.bytes(16) == rand.bytes(16), rand.ready()
    rand.uniform(2) < 2, rand.uniform(1000) % 1
    rand.uniform(1)
    rand.uniform(0)`,
});

Deno.test("openssl.rand.uniform gives every number below its limit", () =>
  assertShows(`${setup} seen = {} for i = 1, 300 do seen[rand.uniform(3)] = true end`, [
    ["seen", "{0=true,1=true,2=true}"],
  ]));
