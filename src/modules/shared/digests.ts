/** Digests of Lua strings. */
import { Buffer } from "node:buffer";
import { md5 as md5InScript, sha1 as sha1InScript } from "npm:@noble/hashes@2.5.1/legacy.js";
import { toBytes } from "../../lua/mod.ts";

/** `node:crypto` is quicker, but takes as long to load as cold JavaScript needs for this much. */
const BYTES_BEFORE_LOADING = 16 << 10;
const BLOCK_BYTES = 64;
let digestedBytes = 0;

export function digest(algorithm: "md5" | "sha1", bytes: Uint8Array): Buffer {
  digestedBytes += bytes.length + BLOCK_BYTES;
  return digestedBytes > BYTES_BEFORE_LOADING
    ? process.getBuiltinModule("node:crypto").hash(algorithm, bytes, "buffer")
    : Buffer.from((algorithm === "md5" ? md5InScript : sha1InScript)(bytes));
}

export function md5Hex(text: string): string {
  return digest("md5", toBytes(text)).toString("hex");
}

export function sha1(text: string, encoding: "hex" | "base64"): string {
  return digest("sha1", toBytes(text)).toString(encoding);
}
