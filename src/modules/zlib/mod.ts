/** lua-zlib, on pako. `node:zlib` cannot inflate a stream piece by piece without waiting. */
import { type LuaFunction, type LuaTable, runtimeError, tableOf } from "../../lua/mod.ts";
import type { Openers } from "../on_demand.ts";
import { absent } from "../shared/absent.ts";
import { ADLER32, CRC32, summer } from "./checksums.ts";
import { deflate, inflate } from "./streams.ts";

/** lzlib has the same module name, and there these functions take a sum and a text. */
function withoutArguments(make: () => LuaFunction): LuaFunction {
  return (...args) => {
    if (args.length === 0) return make();
    throw runtimeError("lzlib's checksums are not supported: use zlib.crc32()(text)");
  };
}

function open(): LuaTable {
  return tableOf({
    _VERSION: "lua-zlib 1.2",
    BEST_SPEED: 1,
    BEST_COMPRESSION: 9,
    version: () => [1, 3, 1],
    deflate,
    inflate,
    adler32: withoutArguments(() => summer(ADLER32)),
    crc32: withoutArguments(() => summer(CRC32)),
    ...absent("zlib", "compress decompress", 'it is lzlib\'s; use zlib.deflate()(text, "finish")'),
  });
}

export default { zlib: open } satisfies Openers;
