/** MariaDB's login by Ed25519, whose secret key is the hash of a password of any length. */
import { Buffer } from "node:buffer";
import { hash } from "node:crypto";
import { ed25519 } from "npm:@noble/curves@2.5.1/ed25519.js";

const SCRAMBLE_BYTES = 32;

function sha512(...parts: Uint8Array[]): Buffer {
  return hash("sha512", Buffer.concat(parts), "buffer");
}

/** Bytes count from the least significant. */
function scalarOf(bytes: Uint8Array): bigint {
  return BigInt(`0x${Buffer.from(bytes).reverse().toString("hex")}`) % ed25519.Point.Fn.ORDER;
}

export function signScramble(password: string, scramble: Uint8Array): Buffer {
  const { BASE, Fn } = ed25519.Point;
  const message = scramble.subarray(0, SCRAMBLE_BYTES);
  const expanded = sha512(Buffer.from(password));
  expanded[0]! &= 248;
  expanded[31] = expanded[31]! & 63 | 64;
  const secret = scalarOf(expanded.subarray(0, 32));
  const nonce = scalarOf(sha512(expanded.subarray(32), message));
  const commitment = BASE.multiply(nonce).toBytes();
  const challenge = scalarOf(sha512(commitment, BASE.multiply(secret).toBytes(), message));
  return Buffer.concat([commitment, Fn.toBytes(Fn.create(nonce + challenge * secret))]);
}
