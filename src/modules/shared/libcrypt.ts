/** The system's `crypt`, which knows every hash that its own password files use. */
import { runtimeError, toBytes } from "../../lua/mod.ts";

const FILE = Deno.build.os === "darwin" ? "libSystem.B.dylib" : "libcrypt.so.1";
const SIGNATURES = { crypt: { parameters: ["buffer", "buffer"], result: "pointer" } } as const;

let library: Deno.DynamicLibrary<typeof SIGNATURES> | undefined;

/** Nothing, or a text that starts with `*`, if the system does not know the kind of `setting`. */
export function systemCrypt(password: string, setting: string): string | undefined {
  try {
    library ??= Deno.dlopen(FILE, SIGNATURES);
  } catch (error) {
    throw runtimeError(`this hash needs the system's ${FILE}: install libcrypt1`, error);
  }
  const hash = library.symbols.crypt(toBytes(`${password}\0`), toBytes(`${setting}\0`));
  return hash === null ? undefined : Deno.UnsafePointerView.getCString(hash);
}
