/** The C library's `iconv`. */
import { fromBytes, toBytes } from "../../system/bytes.ts";
import { errno, openLibc } from "../../system/libc.ts";

export type Failure = "invalid" | "incomplete" | "unknown";

const IS_MAC = Deno.build.os === "darwin";
const [E2BIG, EINVAL, EILSEQ] = [7, 22, IS_MAC ? 92 : 84];
const OUTPUT_BYTES = 16 << 10;
const SIGNATURES = {
  iconv_open: { parameters: ["buffer", "buffer"], result: "isize" },
  iconv: { parameters: ["isize", "buffer", "buffer", "buffer", "buffer"], result: "isize" },
  iconv_close: { parameters: ["isize"], result: "i32" },
} as const;

let library: Deno.DynamicLibrary<typeof SIGNATURES>["symbols"] | undefined;

function openLibrary(): NonNullable<typeof library> {
  if (!IS_MAC) return openLibc(SIGNATURES);
  // `errno` can be read only once the C library has been opened.
  openLibc({});
  return Deno.dlopen("libiconv.2.dylib", SIGNATURES).symbols;
}

/** C advances a pointer and lowers a count, each through a pointer to it. */
class Cursor {
  readonly address: BigUint64Array<ArrayBuffer>;
  readonly left: BigUint64Array<ArrayBuffer>;

  constructor(readonly bytes: Uint8Array<ArrayBuffer>, length: number = bytes.length) {
    this.address = BigUint64Array.of(Deno.UnsafePointer.value(Deno.UnsafePointer.of(bytes)));
    this.left = BigUint64Array.of(BigInt(length));
  }
}

/** It keeps its state, such as whether a byte order mark was written, from call to call. */
export class Converter {
  private constructor(private readonly descriptor: bigint) {}

  /** Nothing if the system has no such conversion. */
  static open(to: string, from: string): Converter | undefined {
    const { iconv_open } = library ??= openLibrary();
    const descriptor = iconv_open(toBytes(`${to}\0`), toBytes(`${from}\0`));
    return descriptor === -1n ? undefined : new Converter(descriptor);
  }

  close(): void {
    library!.iconv_close(this.descriptor);
  }

  /** What could be converted, and why the rest could not. */
  convert(text: string): [converted: string, failure?: Failure] {
    // The extra byte gives even an empty text an address. A null one would reset the state.
    const input = new Cursor(toBytes(`${text}\0`), text.length);
    const buffer = new Uint8Array(Math.min(OUTPUT_BYTES, 4 * text.length + 256));
    let converted = "";
    for (;;) {
      const output = new Cursor(buffer);
      const result = library!.iconv(
        this.descriptor,
        input.address,
        input.left,
        output.address,
        output.left,
      );
      const code = errno();
      converted += fromBytes(buffer.subarray(0, buffer.length - Number(output.left[0])));
      if (result !== -1n) return [converted];
      if (code === E2BIG) continue;
      return [converted, code === EILSEQ ? "invalid" : code === EINVAL ? "incomplete" : "unknown"];
    }
  }
}
