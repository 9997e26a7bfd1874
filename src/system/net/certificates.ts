/**
 * Checks a server's chain of certificates with the system's OpenSSL.
 *
 * Deno's own check is not enough when the authorities come from a file. If any certificate that the
 * server sends is X.509 v1 or is malformed, `node:tls` compares only the issuers' names
 * (denoland/deno pull 36248), and anyone can make a certificate that passes.
 */
import { Buffer } from "node:buffer";
import type { X509Certificate } from "node:crypto";

const FILES = Deno.build.os === "darwin"
  ? ["/opt/homebrew/lib/libcrypto.3.dylib", "libcrypto.3.dylib"]
  : ["libcrypto.so.3", "libcrypto.so.1.1"];

const SIGNATURES = {
  d2i_X509: { parameters: ["pointer", "buffer", "isize"], result: "pointer" },
  OPENSSL_sk_free: { parameters: ["pointer"], result: "void" },
  OPENSSL_sk_new_null: { parameters: [], result: "pointer" },
  OPENSSL_sk_push: { parameters: ["pointer", "pointer"], result: "i32" },
  ERR_clear_error: { parameters: [], result: "void" },
  X509_free: { parameters: ["pointer"], result: "void" },
  X509_get_version: { parameters: ["pointer"], result: "isize" },
  X509_STORE_CTX_free: { parameters: ["pointer"], result: "void" },
  X509_STORE_CTX_get_error: { parameters: ["pointer"], result: "i32" },
  X509_STORE_CTX_init: { parameters: ["pointer", "pointer", "pointer", "pointer"], result: "i32" },
  X509_STORE_CTX_new: { parameters: [], result: "pointer" },
  X509_STORE_CTX_set0_trusted_stack: { parameters: ["pointer", "pointer"], result: "void" },
  X509_STORE_CTX_set_flags: { parameters: ["pointer", "usize"], result: "void" },
  X509_STORE_CTX_set_purpose: { parameters: ["pointer", "i32"], result: "i32" },
  X509_verify_cert: { parameters: ["pointer"], result: "i32" },
  X509_verify_cert_error_string: { parameters: ["isize"], result: "pointer" },
} as const;

const VERSION_3 = 2n;
const PURPOSE_SERVER = 2;
/** Any certificate in the file of authorities is trusted, even one that is not a root. */
const PARTIAL_CHAIN = 0x80000n;
const PEM = /-----BEGIN [A-Z\d ]*CERTIFICATE-----([^-]*)-----END/g;

/** For such a certificate, Deno does not check that the server has its private key. */
export const OLD_CERTIFICATE = "the server's certificate is X.509 v1, which cannot be checked " +
  "safely. Issue it again with an extension: " +
  "openssl x509 -req -extfile FILE ..., where FILE holds subjectAltName=DNS:the.server.name";

type Libcrypto = Deno.DynamicLibrary<typeof SIGNATURES>["symbols"];
let symbols: Libcrypto | undefined;

function libcrypto(): Libcrypto | undefined {
  for (const file of FILES) {
    try {
      return symbols ??= Deno.dlopen(file, SIGNATURES).symbols;
    } catch {
      // The next name may be installed.
    }
  }
  return undefined;
}

/** OpenSSL is slow to read a certificate, so it gets only the authorities that `chain` names. */
function namedAuthorities(chain: Uint8Array[], authorities: string): Uint8Array[] {
  const parsed = (der: Uint8Array): X509Certificate[] => {
    try {
      return [new (process.getBuiltinModule("node:crypto").X509Certificate)(der)];
    } catch {
      return [];
    }
  };
  const names = new Set(chain.flatMap(parsed).flatMap(({ issuer, subject }) => [issuer, subject]));
  return [...authorities.matchAll(PEM)].map(([, text]) => Buffer.from(text!, "base64"))
    .filter((der) => parsed(der).some(({ subject }) => names.has(subject)));
}

/** Why `chain` (DER, the server's own first) is not trusted by `authorities` (PEM), if it is not. */
export function faultOfChain(chain: Uint8Array[], authorities: string): string | undefined {
  const c = libcrypto();
  if (c === undefined) return `cannot load ${FILES[0]}: install OpenSSL (libssl3 on Debian)`;
  using cleanup = new DisposableStack();
  cleanup.defer(c.ERR_clear_error);
  const read = (der: Uint8Array): Deno.PointerValue => {
    const start = BigUint64Array.of(Deno.UnsafePointer.value(Deno.UnsafePointer.of(der)));
    return cleanup.adopt(c.d2i_X509(null, start, BigInt(der.length)), c.X509_free);
  };
  const stackOf = (certificates: Deno.PointerValue[]): Deno.PointerValue => {
    const stack = cleanup.adopt(c.OPENSSL_sk_new_null(), c.OPENSSL_sk_free);
    for (const each of certificates) if (each !== null) c.OPENSSL_sk_push(stack, each);
    return stack;
  };
  const [own = null, ...others] = chain.map(read);
  if (own === null) return "the server's certificate cannot be read";
  if (c.X509_get_version(own) !== VERSION_3) return OLD_CERTIFICATE;
  const trusted = stackOf(namedAuthorities(chain, authorities).map(read));
  const untrusted = stackOf(others);
  const context = cleanup.adopt(c.X509_STORE_CTX_new(), c.X509_STORE_CTX_free);
  if (context === null || c.X509_STORE_CTX_init(context, null, own, untrusted) !== 1) {
    return "OpenSSL is out of memory";
  }
  c.X509_STORE_CTX_set0_trusted_stack(context, trusted);
  c.X509_STORE_CTX_set_purpose(context, PURPOSE_SERVER);
  c.X509_STORE_CTX_set_flags(context, PARTIAL_CHAIN);
  if (c.X509_verify_cert(context) === 1) return undefined;
  const reason = c.X509_verify_cert_error_string(BigInt(c.X509_STORE_CTX_get_error(context)));
  return Deno.UnsafePointerView.getCString(reason!);
}
