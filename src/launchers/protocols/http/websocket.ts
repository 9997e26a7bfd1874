/** The server's side of RFC 6455, for a handler that blocks. */
import { Buffer } from "node:buffer";
import process from "node:process";
import type { BlockingWebSocket } from "../../../web/exchange.ts";
import { HttpError } from "../../../web/http_error.ts";

const ACCEPT_SALT = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";
const Opcode = { continuation: 0, text: 1, binary: 2, close: 8, ping: 9, pong: 10 } as const;
const Closure = { normal: 1000, protocolError: 1002, notUtf8: 1007, tooBig: 1009 } as const;
/** Sixteen bytes in Base64. */
const KEY = /^[A-Za-z\d+/]{22}==$/;
const FINAL = 0x80;
const MASKED = 0x80;
const MAX_CONTROL_BYTES = 125;
const MAX_FRAME_BYTES = 16 * 1024 * 1024;
/** A silent client is pinged, which detects a dead connection and keeps proxies from closing it. */
const PING_AFTER_MS = 30_000;

export interface Duplex {
  /** What arrives within the time: "" for nothing, and undefined at the end. */
  read(waitMs: number): string | undefined;
  write(bytes: string): boolean;
  close(): void;
}

type Frame = NonNullable<ReturnType<BlockingWebSocket["read"]>>;

export function asksForWebSocket(variables: Map<string, string>): boolean {
  return variables.get("HTTP_UPGRADE")?.toLowerCase() === "websocket" &&
    variables.get("REQUEST_METHOD") === "GET" &&
    variables.get("HTTP_SEC_WEBSOCKET_VERSION") === "13" &&
    variables.has("HTTP_SEC_WEBSOCKET_KEY");
}

export function checkWebSocketKey(variables: Map<string, string>): void {
  if (asksForWebSocket(variables) && !KEY.test(variables.get("HTTP_SEC_WEBSOCKET_KEY")!)) {
    throw new HttpError(400, "Sec-WebSocket-Key must be 16 bytes in Base64");
  }
}

export function acceptWebSocket(variables: Map<string, string>, duplex: Duplex): BlockingWebSocket {
  const accept = process.getBuiltinModule("node:crypto").createHash("sha1")
    .update(variables.get("HTTP_SEC_WEBSOCKET_KEY") + ACCEPT_SALT, "latin1").digest("base64");
  duplex.write(
    "HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n" +
      `Sec-WebSocket-Accept: ${accept}\r\n\r\n`,
  );
  return new FrameSocket(duplex);
}

function bigEndian(value: number, bytes: number): string {
  return Buffer.from(value.toString(16).padStart(bytes * 2, "0"), "hex").toString("latin1");
}

function encodeFrame(opcode: number, payload: string): string {
  const { length } = payload;
  const size = length < 126
    ? bigEndian(length, 1)
    : length < 0x10000
    ? "\x7e" + bigEndian(length, 2)
    : "\x7f" + bigEndian(length, 8);
  return String.fromCharCode(FINAL | opcode) + size + payload;
}

function unmask(keyAndPayload: string): string {
  const bytes = Buffer.from(keyAndPayload, "latin1");
  for (let at = 4; at < bytes.length; at++) bytes[at]! ^= bytes[at & 3]!;
  return bytes.toString("latin1", 4);
}

/** Checks the frames of one text, between which a character may be split. */
function utf8Check(): (data: string, final: boolean) => boolean {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  return (data, final) => {
    try {
      decoder.decode(Buffer.from(data, "latin1"), { stream: !final });
      return true;
    } catch {
      return false;
    }
  };
}

/** The code with which to answer a close frame that holds `data`. */
function closureFor(data: string): number {
  if (data === "") return Closure.normal;
  const code = data.charCodeAt(0) * 256 + data.charCodeAt(1);
  const maySend = (code >= 1000 && code <= 1003) || (code >= 1007 && code <= 1014) ||
    (code >= 3000 && code <= 4999);
  if (!maySend) return Closure.protocolError;
  return utf8Check()(data.slice(2), true) ? Closure.normal : Closure.notUtf8;
}

class FrameSocket implements BlockingWebSocket {
  private input = "";
  /** How long the input must be before another look at it is worth while. */
  private needed = 2;
  private ready: Frame | undefined;
  private inMessage = false;
  /** Present if the latest message is text. */
  private isUtf8: ReturnType<typeof utf8Check> | undefined;
  private closed = false;
  private awaitsPong = false;

  constructor(private readonly duplex: Duplex) {}

  read(): Frame | undefined {
    while (!this.await(PING_AFTER_MS)) this.send(Opcode.ping, "");
    const frame = this.ready;
    this.ready = undefined;
    return frame;
  }

  peek(): boolean {
    return this.await(0);
  }

  ping(): boolean {
    this.awaitsPong = this.send(Opcode.ping, "");
    const hasAnswered = this.await(PING_AFTER_MS, () => !this.awaitsPong);
    return hasAnswered && !this.closed;
  }

  write(data: string, binary = false): boolean {
    return this.send(binary ? Opcode.binary : Opcode.text, data);
  }

  close(code: number = Closure.normal): void {
    this.send(Opcode.close, bigEndian(code, 2));
    this.hangUp();
  }

  private hangUp(): void {
    if (!this.closed) this.duplex.close();
    this.closed = true;
  }

  private send(opcode: number, payload: string): boolean {
    if (!this.closed && !this.duplex.write(encodeFrame(opcode, payload))) this.hangUp();
    return !this.closed;
  }

  /** Whether a data frame, the end or `isDone` came before the client was silent for `waitMs`. */
  private await(waitMs: number, isDone?: () => boolean): boolean {
    while (this.ready === undefined && !this.closed && !isDone?.()) {
      if (this.input.length >= this.needed) {
        this.decode();
        continue;
      }
      const bytes = this.duplex.read(waitMs);
      if (bytes === "") return false;
      if (bytes === undefined) this.hangUp();
      else this.input += bytes;
    }
    return true;
  }

  private decode(): void {
    const input = this.input;
    const second = input.charCodeAt(1);
    if ((second & MASKED) === 0) return this.close(Closure.protocolError);
    let length = second & 0x7f;
    const keyStart = length < 126 ? 2 : length === 126 ? 4 : 10;
    if (input.length < (this.needed = keyStart)) return;
    if (keyStart > 2) length = 0;
    for (let at = 2; at < keyStart; at++) length = length * 256 + input.charCodeAt(at);
    if (length > MAX_FRAME_BYTES) return this.close(Closure.tooBig);
    const end = keyStart + 4 + length;
    if (input.length < (this.needed = end)) return;
    this.input = input.slice(end);
    this.needed = 2;
    const first = input.charCodeAt(0);
    this.take(first & ~FINAL, (first & FINAL) !== 0, unmask(input.slice(keyStart, end)));
  }

  /** `opcode` includes the reserved bits, so a frame that sets one matches nothing. */
  private take(opcode: number, final: boolean, data: string): void {
    const isData = this.inMessage
      ? opcode === Opcode.continuation
      : opcode === Opcode.text || opcode === Opcode.binary;
    if (isData) {
      if (!this.inMessage) this.isUtf8 = opcode === Opcode.text ? utf8Check() : undefined;
      if (this.isUtf8?.(data, final) === false) return this.close(Closure.notUtf8);
      this.inMessage = !final;
      this.ready = { data, final };
    } else if (!final || data.length > MAX_CONTROL_BYTES) this.close(Closure.protocolError);
    else if (opcode === Opcode.ping) this.send(Opcode.pong, data);
    else if (opcode === Opcode.close) this.close(closureFor(data));
    else if (opcode === Opcode.pong) this.awaitsPong = false;
    else this.close(Closure.protocolError);
  }
}
