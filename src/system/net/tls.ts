/** The TLS handshake of every client: LuaSec's, PostgreSQL's and MySQL's. */
import { isIP, type Socket } from "node:net";
import type { DetailedPeerCertificate, PeerCertificate, SecureVersion, TLSSocket } from "node:tls";
import { faultOfChain } from "./certificates.ts";

/** Certificates and keys are PEM text. */
export interface TlsSettings {
  /** The name or address to expect in the server's certificate. */
  readonly host: string;
  /**
   * What the certificate must pass. `chain` leaves out the host's name. `report` refuses nothing,
   * but leaves the outcome of the `full` check in the socket's `authorizationError`.
   */
  readonly verify: "full" | "chain" | "report" | "none";
  /** Replaces the runtime's own authorities. */
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly passphrase?: string;
  readonly minVersion?: SecureVersion;
  readonly maxVersion?: SecureVersion;
}

const REFUSAL = "certificate verify failed: ";
const CERTIFICATE_FAULT = /^CERT_|SELF_SIGNED|^UNABLE_TO_|ALTNAME|^INVALID_PURPOSE/;

/** A root is its own issuer, so the links can form a loop. */
function chainOf(own: PeerCertificate): Uint8Array[] {
  const chain = new Set([own as DetailedPeerCertificate]);
  for (const { issuerCertificate } of chain) if (issuerCertificate) chain.add(issuerCertificate);
  return [...chain].flatMap(({ raw }) => raw ?? []);
}

/** The result emits `secureConnect` or `error`. Bytes that came before the handshake are dropped. */
export function startTls(socket: Socket, { host, verify, ...options }: TlsSettings): TLSSocket {
  // Most connections are plain, and should not pay for loading it.
  const tls = process.getBuiltinModule("node:tls");
  const { ca } = options;
  socket.removeAllListeners("data");
  const secure = tls.connect({
    ...options,
    socket,
    host,
    servername: isIP(host) ? undefined : host,
    rejectUnauthorized: verify === "full" || verify === "chain",
    checkServerIdentity(_, certificate) {
      if (verify === "none") return undefined;
      const fault = ca === undefined ? undefined : faultOfChain(chainOf(certificate), ca);
      if (fault !== undefined) return new Error(REFUSAL + fault);
      return verify === "chain" ? undefined : tls.checkServerIdentity(host, certificate);
    },
  });
  secure.prependListener("error", (error: Error & { code?: string }) => {
    if (CERTIFICATE_FAULT.test(error.code ?? "")) {
      error.message = REFUSAL + error.message;
    }
  });
  return secure.once("close", () => socket.destroy());
}
