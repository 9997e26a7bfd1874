/** The functions that `zlib.deflate` and `zlib.inflate` return. */
import * as pako from "../../system/packages/pako.ts";
import {
  checkOption,
  fromBytes,
  type LuaFunction,
  optInteger,
  type Results,
  runtimeError,
  toBytes,
  toNumber,
  toText,
  type Value,
} from "../../lua/mod.ts";

/** What one call may inflate. A few kilobytes of input can stand for gigabytes. */
export const MAX_INFLATED_BYTES = 64 << 20;

const OUTPUT_BYTES = 16 << 10;
const WINDOW_BITS = 15;
/** Added to the window's size, it accepts both a zlib and a gzip header. */
const EITHER_HEADER = 32;
const [DEFLATED, MEMORY_LEVEL] = [8, 8];

const FLUSHES = {
  none: pako.Z_NO_FLUSH,
  sync: pako.Z_SYNC_FLUSH,
  full: pako.Z_FULL_FLUSH,
  finish: pako.Z_FINISH,
} as const;

function checkStatus(status: number, stream: pako.ZStream): void {
  if (status === pako.Z_OK || status === pako.Z_STREAM_END || status === pako.Z_BUF_ERROR) return;
  const reason = status === pako.Z_NEED_DICT
    ? "RequiresDictionary: input stream requires a dictionary to be deflated"
    : status === pako.Z_DATA_ERROR
    ? "InvalidInput: input string does not conform to zlib format or checksum failed"
    : "InternalError: inconsistent internal zlib stream";
  throw runtimeError(stream.msg ? `${reason} (${stream.msg})` : reason);
}

/** Each call gives the output, whether the stream has ended, and the bytes in and out so far. */
function filter(name: "deflate" | "inflate", stream: pako.ZStream) {
  const advance = name === "deflate" ? pako.zlibDeflate : pako.zlibInflate;
  stream.output = new Uint8Array(OUTPUT_BYTES);
  let hasEnded = false;
  return (input: string | undefined, flush: pako.Z_FlushMode): Results => {
    if (hasEnded) {
      if (input === undefined) return ["", true];
      throw runtimeError(
        `IllegalState: calling ${name} function when stream was previously closed`,
      );
    }
    stream.input = toBytes(input ?? "");
    stream.next_in = 0;
    stream.avail_in = stream.input.length;
    let output = "";
    do {
      stream.next_out = 0;
      stream.avail_out = OUTPUT_BYTES;
      const status = advance(stream, flush);
      checkStatus(status, stream);
      hasEnded = status === pako.Z_STREAM_END;
      output += fromBytes(stream.output.subarray(0, stream.next_out));
      if (name === "inflate" && output.length > MAX_INFLATED_BYTES) {
        throw runtimeError(
          `zlib.inflate: one call gave more than ${MAX_INFLATED_BYTES >> 20} MiB; ` +
            "pass the input in smaller pieces",
        );
      }
    } while (stream.avail_out === 0 && !hasEnded);
    return [output, hasEnded, stream.total_in, stream.total_out];
  };
}

export function deflate(level: Value, windowBits: Value): LuaFunction {
  const stream = new pako.ZStream();
  const [effort, window] = [optInteger(level, 1) ?? -1, optInteger(windowBits, 2) ?? WINDOW_BITS];
  const strategy = pako.Z_DEFAULT_STRATEGY;
  const givesSameBytesAsZlib = true;
  checkStatus(
    pako.zlibDeflateInit2(
      stream,
      effort,
      DEFLATED,
      window,
      MEMORY_LEVEL,
      strategy,
      givesSameBytesAsZlib,
    ),
    stream,
  );
  const feed = filter("deflate", stream);
  return (input, flush) => {
    const manner = checkOption(flush ?? "none", 2, ["none", "sync", "full", "finish"]);
    return feed(toText(input), FLUSHES[input === undefined ? "finish" : manner]);
  };
}

export function inflate(windowBits: Value): LuaFunction {
  const window = toNumber(windowBits);
  if (window === undefined && windowBits !== undefined) {
    throw runtimeError("lzlib's zlib.inflate(source) is not supported: use zlib.inflate()(text)");
  }
  const stream = new pako.ZStream();
  checkStatus(pako.zlibInflateInit2(stream, window ?? WINDOW_BITS + EITHER_HEADER), stream);
  const feed = filter("inflate", stream);
  return (input) => feed(toText(input), pako.Z_NO_FLUSH);
}
