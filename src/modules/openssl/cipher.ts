/** `openssl.cipher`. */
import * as crypto from "node:crypto";
import {
  argumentError,
  checkInteger,
  checkString,
  fromBytes,
  isTruthy,
  type LuaFunction,
  type LuaTable,
  optString,
  type Results,
  runtimeError,
  tableOf,
  toBytes,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import { messageOf } from "../../system/errors.ts";
import { interposer } from "./interpose.ts";

/** Only the authenticated ciphers accept the methods for tags. */
type Stream = crypto.CipherGCM | crypto.DecipherGCM;

interface Context {
  readonly info: crypto.CipherInfo;
  stream?: Stream;
}

const ALIASES: Readonly<Record<string, string>> = { des3: "des-ede3-cbc" };

function newCipher(name: Value): Value {
  const given = checkString(name, 1);
  const info = crypto.getCipherInfo(ALIASES[given.toLowerCase()] ?? given.toLowerCase());
  if (info !== undefined) return CIPHER.create({ info });
  const known = crypto.getCiphers().filter((each) => /^[^i].*-(?!wrap)/.test(each)).join(", ");
  throw argumentError(1, `${given}: invalid cipher type; Moongate has ${known}`);
}

function checkLength(text: string, position: number, what: string, length: number): Uint8Array {
  if (text.length === length) return toBytes(text);
  throw argumentError(position, `${text.length}: invalid ${what} length (should be ${length})`);
}

function starter(create: "createCipheriv" | "createDecipheriv"): LuaFunction {
  return (self, key, vector, pads) => {
    const context = CIPHER.check(self, 1);
    const { name, keyLength, ivLength = 0, blockSize = 1 } = context.info;
    const secret = checkLength(checkString(key, 2), 2, "key", keyLength);
    const iv = checkLength(optString(vector, 3) ?? "", 3, "IV", ivLength);
    context.stream = crypto[create](name, secret, ivLength > 0 ? iv : null) as Stream;
    if (pads !== undefined && blockSize > 1) context.stream.setAutoPadding(isTruthy(pads));
    return self;
  };
}

/** What `action` gives, or nil and the reason, as when the padding or the tag is wrong. */
function attempt(self: Value, action: (stream: Stream) => Value): Results {
  const { stream } = CIPHER.check(self, 1);
  if (stream === undefined) throw runtimeError("call the cipher's encrypt or decrypt first");
  try {
    return action(stream);
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    return [undefined, messageOf(error)];
  }
}

function feed(stream: Stream, texts: Value[]): string {
  return texts.map((text, i) => fromBytes(stream.update(toBytes(checkString(text, i + 2))))).join(
    "",
  );
}

const CIPHER: UserdataKind<Context> = new UserdataKind("EVP_CIPHER_CTX*", () => ({
  encrypt: starter("createCipheriv"),
  decrypt: starter("createDecipheriv"),
  update: (self, ...texts) => attempt(self, (stream) => feed(stream, texts)),
  final: (self, ...texts) =>
    attempt(self, (stream) => feed(stream, texts) + fromBytes(stream.final())),
  getTag: (self, length) =>
    attempt(self, (stream) => {
      const tag = (stream as crypto.CipherGCM).getAuthTag();
      return fromBytes(tag.subarray(0, checkInteger(length, 2)));
    }),
  setTag: (self, tag) =>
    attempt(self, (stream) => {
      (stream as crypto.DecipherGCM).setAuthTag(toBytes(checkString(tag, 2)));
      return true;
    }),
}));

export function openCipher(): LuaTable {
  return tableOf({ new: newCipher, interpose: interposer(CIPHER) });
}
