/**
 * The boundary to fengari, whose parser and code generator turn tokens into bytecode. No other file
 * imports it. It is a Lua 5.3 with 32-bit integers, so `parsing/` corrects it from outside:
 *
 * 1. Tokens come from our scanner. fengari's reads `0xFFFFFFFF` as -1, and knows only 5.3's syntax.
 * 2. Strings get an exact hash. By fengari's, `"\r\n"` and `"\218"` are one constant.
 * 3. Constants are folded by our own arithmetic, and not in 32 bits.
 * 4. Each version's grammar, lines and wording are applied between tokens.
 *
 * This reaches into fengari's internals, which is why its version is pinned exactly.
 */
// The first import settles the order in which fengari's circular modules load. It needs a name,
// and a use below, or `deno bundle` drops it.
import lapi from "npm:fengari@0.1.5/src/lapi.js";
import lcode from "npm:fengari@0.1.5/src/lcode.js";
import llex from "npm:fengari@0.1.5/src/llex.js";
import lobject from "npm:fengari@0.1.5/src/lobject.js";
import lparser from "npm:fengari@0.1.5/src/lparser.js";
import lstate from "npm:fengari@0.1.5/src/lstate.js";
import lstring from "npm:fengari@0.1.5/src/lstring.js";
import lzio from "npm:fengari@0.1.5/src/lzio.js";
import { during } from "../../system/profiling/activity.ts";
import { Parser } from "./parsing/parser.ts";
import type { Chunk, Prototype } from "../runtime/prototype.ts";

let parser: Parser | undefined;

/**
 * Compiles a chunk's main function, with `dataTables` if it `skipsData`. A syntax error is thrown
 * as a `LuaError`.
 */
export function compile(chunk: Chunk, skipsData = false): Prototype {
  return during("compiling", () => {
    parser ??= new Parser({ lapi, lcode, llex, lobject, lparser, lstate, lstring, lzio });
    return parser.parse(chunk, skipsData);
  });
}
