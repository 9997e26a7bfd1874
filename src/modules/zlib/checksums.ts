/** `zlib.adler32` and `zlib.crc32`. */
import {
  argumentError,
  call,
  checkString,
  float,
  type LuaFunction,
  toBytes,
  toList,
  toNumber,
} from "../../lua/mod.ts";

interface Checksum {
  readonly initial: number;
  update(sum: number, text: string): number;
  /** The sum of two texts together, from the sum of each and the length of the second. */
  combine(first: number, second: number, length: number): number;
}

const ADLER_MODULUS = 65521;

export const ADLER32: Checksum = {
  initial: 1,
  update(sum, text) {
    let [low, high] = [sum & 0xffff, sum >>> 16];
    for (let i = 0; i < text.length; i++) {
      low = (low + text.charCodeAt(i)) % ADLER_MODULUS;
      high = (high + low) % ADLER_MODULUS;
    }
    return high * 0x10000 + low;
  },
  combine(first, second, length) {
    const carried = (first & 0xffff) + ADLER_MODULUS - 1;
    const high = (first >>> 16) + (second >>> 16) + length % ADLER_MODULUS * carried;
    return high % ADLER_MODULUS * 0x10000 + (carried + (second & 0xffff)) % ADLER_MODULUS;
  },
};

function crc32(sum: number, bytes: Uint8Array): number {
  return process.getBuiltinModule("node:zlib").crc32(bytes, sum);
}

export const CRC32: Checksum = {
  initial: 0,
  update: (sum, text) => crc32(sum, toBytes(text)),
  // A CRC is linear, so the first text's share is what it adds to the sum of `length` zeros.
  combine(first, second, length) {
    const zeros = new Uint8Array(length);
    return (crc32(first, zeros) ^ crc32(0, zeros) ^ second) >>> 0;
  },
};

/** A function that adds a text, or another such function, and gives the sum and the length. */
export function summer({ initial, update, combine }: Checksum): LuaFunction {
  let [sum, length] = [initial, 0];
  return (...args) => {
    if (typeof args[0] === "function") {
      const [otherSum, otherLength] = toList(call(args[0])).map(toNumber);
      if (otherSum === undefined || otherLength === undefined) {
        throw argumentError(1, "expected function to return two numbers");
      }
      [sum, length] = [combine(sum, otherSum, otherLength), length + otherLength];
    } else if (args.length > 0) {
      const text = checkString(args[0], 1);
      [sum, length] = [update(sum, text), length + text.length];
    }
    return [float(sum), float(length)];
  };
}
