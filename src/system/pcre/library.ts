/** The system's libpcre2, opened on first use. */
import { fromBytes } from "../bytes.ts";
import { messageOf } from "../errors.ts";

/** How often a match may backtrack from one place in the subject. It is PCRE's usual limit. */
const MAX_BACKTRACKS = 10_000_000;
/** What one match may hold for backtracking. A turn of a group takes about 300 bytes. */
const MAX_BACKTRACK_BYTES = 384 * 1024 * 1024;

const FILE = Deno.build.os === "darwin" ? "libpcre2-8.0.dylib" : "libpcre2-8.so.0";
const FUNCTIONS = {
  pcre2_compile_8: {
    parameters: ["buffer", "usize", "u32", "buffer", "buffer", "pointer"],
    result: "pointer",
  },
  pcre2_code_free_8: { parameters: ["pointer"], result: "void" },
  pcre2_pattern_info_8: { parameters: ["pointer", "u32", "buffer"], result: "i32" },
  pcre2_match_8: {
    parameters: ["buffer", "buffer", "usize", "usize", "u32", "pointer", "pointer"],
    result: "i32",
  },
  pcre2_match_data_create_8: { parameters: ["u32", "pointer"], result: "pointer" },
  pcre2_match_data_free_8: { parameters: ["pointer"], result: "void" },
  pcre2_get_ovector_pointer_8: { parameters: ["pointer"], result: "pointer" },
  pcre2_match_context_create_8: { parameters: ["pointer"], result: "pointer" },
  pcre2_set_match_limit_8: { parameters: ["pointer", "u32"], result: "i32" },
  pcre2_set_heap_limit_8: { parameters: ["pointer", "u32"], result: "i32" },
  pcre2_get_error_message_8: { parameters: ["i32", "buffer", "usize"], result: "i32" },
  pcre2_config_8: { parameters: ["u32", "buffer"], result: "i32" },
} as const;
const CONFIG_VERSION = 11;

/** A pattern cannot be compiled. `offset` is where the fault was seen. */
export class PatternError extends SyntaxError {
  constructor(message: string, readonly offset: number) {
    super(message);
  }
}

/** No pattern can be compiled. It is a `PatternError`, so that what a pattern guards is closed. */
export class MissingPcre extends PatternError {}

type Library = Deno.DynamicLibrary<typeof FUNCTIONS>["symbols"] & {
  /** V8's timeout cannot stop a call into C, so every match is given these limits. */
  readonly limits: Deno.PointerValue;
};

let opened: Library | undefined;

function open(): Library {
  let c;
  try {
    c = Deno.dlopen(FILE, FUNCTIONS).symbols;
  } catch (error) {
    throw new MissingPcre(
      "regular expressions need the PCRE2 library: install libpcre2-8-0 (Debian, Ubuntu) or " +
        `pcre2 (${messageOf(error)})`,
      0,
    );
  }
  const limits = c.pcre2_match_context_create_8(null);
  c.pcre2_set_match_limit_8(limits, MAX_BACKTRACKS);
  c.pcre2_set_heap_limit_8(limits, MAX_BACKTRACK_BYTES / 1024);
  return { ...c, limits };
}

export function library(): Library {
  return opened ??= open();
}

export function describeError(code: number): string {
  const text = new Uint8Array(256);
  const length = library().pcre2_get_error_message_8(code, text, BigInt(text.length));
  return fromBytes(text.subarray(0, length));
}

/** Such as `10.42 2022-12-11`. */
export function pcreVersion(): string {
  const text = new Uint8Array(64);
  return fromBytes(text.subarray(0, library().pcre2_config_8(CONFIG_VERSION, text) - 1));
}
