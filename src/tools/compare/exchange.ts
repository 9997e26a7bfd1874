/**
 * One HTTP request and its answer. It avoids `fetch`, which would tidy the path, obey proxy
 * variables and refuse some ports.
 */
import { Buffer } from "node:buffer";
import * as http from "node:http";
import * as https from "node:https";
import { fromBytes } from "../../system/bytes.ts";
import { messageOf } from "../../system/errors.ts";
import { decodeKeepingBytes } from "../reports/text.ts";

export interface Request {
  readonly method: string;
  readonly target: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: Uint8Array;
}

export interface Limits {
  readonly maxBodyBytes: number;
  readonly timeoutSeconds: number;
}

export interface Answer {
  readonly url: string;
  /** 0 if no head came. */
  readonly status: number;
  /** Why the answer is missing or unfinished. */
  readonly failure?: string;
  /** A header that was not sent is "". */
  readonly location: string;
  readonly type: string;
  readonly setCookies: readonly string[];
  /** By names in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly text: string;
  readonly byteCount: number;
  /** Whether the body went on past the limit. */
  readonly isCut: boolean;
  readonly milliseconds: number;
}

/** The server is not there at all, so going on has no point. */
export class ServerDown extends Error {}

const DOWN: Readonly<Record<string, string>> = {
  ECONNREFUSED: "connection refused",
  ENOTFOUND: "no such host",
  EAI_AGAIN: "the host's name could not be looked up",
  EHOSTUNREACH: "no route to the host",
  ENETUNREACH: "the network is unreachable",
};

export async function exchange(server: URL, request: Request, limits: Limits): Promise<Answer> {
  const { method, target, headers, body } = request;
  const start = performance.now();
  const pieces: Uint8Array[] = [];
  let byteCount = 0;
  let response: http.IncomingMessage | undefined;
  let failure: string | undefined;
  // A new connection each time cannot be one that the server has just closed for being idle.
  const outgoing = (server.protocol === "https:" ? https : http)
    .request(server.origin, { method, path: target, headers, agent: false });
  const timer = setTimeout(() => {
    failure = `not finished after ${limits.timeoutSeconds} s`;
    (response ?? outgoing).destroy(new Error(failure));
  }, limits.timeoutSeconds * 1000);
  try {
    response = await new Promise<http.IncomingMessage>((resolve, reject) =>
      outgoing.on("response", resolve).on("error", reject).end(body)
    );
    for await (const piece of response) {
      pieces.push(piece);
      if ((byteCount += piece.length) > limits.maxBodyBytes) break;
    }
  } catch (error) {
    const reason = DOWN[(error as { code?: string }).code ?? ""];
    if (reason !== undefined) throw new ServerDown(reason, { cause: error });
    failure ??= response === undefined ? messageOf(error).trim() : "the body broke off";
  } finally {
    clearTimeout(timer);
    outgoing.destroy();
  }
  const bytes = Buffer.concat(pieces).subarray(0, limits.maxBodyBytes);
  return {
    url: server.origin + target,
    status: response?.statusCode ?? 0,
    failure,
    location: decodeKeepingBytes(response?.headers.location ?? ""),
    type: (response?.headers["content-type"] ?? "").toLowerCase(),
    setCookies: response?.headers["set-cookie"] ?? [],
    headers: Object.fromEntries(
      Object.entries(response?.headers ?? {})
        .map(([name, value]) => [name, decodeKeepingBytes(String(value))]),
    ),
    text: decodeKeepingBytes(fromBytes(bytes)),
    byteCount: bytes.length,
    isCut: byteCount > bytes.length,
    milliseconds: performance.now() - start,
  };
}
