/** Digests of Lua strings. */
import process from "node:process";
import { toBytes } from "../../lua/mod.ts";

export function md5Hex(text: string): string {
  return process.getBuiltinModule("node:crypto").hash("md5", toBytes(text), "hex");
}

export function sha1(text: string, encoding: "hex" | "base64"): string {
  return process.getBuiltinModule("node:crypto").hash("sha1", toBytes(text), encoding);
}
