/** Gives this process one request's variables, as C rocks and commands expect of a CGI program. */
import { toBytes } from "../../system/bytes.ts";
import { cString, openLibc } from "../../system/libc.ts";

/** The C library's `environ`. */
let pointer: BigUint64Array | undefined;
/** The last two environments, since another thread may still be reading the older one. */
let kept: unknown[] = [];

function findPointer(): BigUint64Array {
  const { dlsym } = openLibc({ dlsym: { parameters: ["pointer", "buffer"], result: "pointer" } });
  const address = dlsym(null, cString("environ"))!;
  return new BigUint64Array(Deno.UnsafePointerView.getArrayBuffer(address, 8));
}

function addressOf(array: Uint8Array<ArrayBuffer> | BigUint64Array<ArrayBuffer>): bigint {
  return Deno.UnsafePointer.value(Deno.UnsafePointer.of(array));
}

/** `setenv` would not do: it keeps every value that it has ever been given. */
export function replaceEnvironment(variables: ReadonlyMap<string, string>): void {
  const entries = Array.from(variables, ([name, value]) => `${name}=${value}\0`);
  const text = toBytes(entries.join(""));
  const addresses = new BigUint64Array(entries.length + 1);
  let address = addressOf(text);
  for (const [at, entry] of entries.entries()) {
    addresses[at] = address;
    address += BigInt(entry.length);
  }
  kept = [kept[1], [text, addresses]];
  (pointer ??= findPointer())[0] = addressOf(addresses);
}
