/** The bytes of one entry in format 1, which docs/internals.md describes. They must never change. */
import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { corrupt } from "../errors.ts";
import { type Bytes, MAX_VALUE_BYTES } from "../store.ts";

const MAX_ROW_BYTES = 65_536;
/** Even if all its bytes are NUL, which KV doubles, such a key is well within KV's limit. */
const MAX_SHORT_KEY_BYTES = 512;

const INLINE = 0;
const CHUNKED = 1;
const KEY_LENGTH_AT = 1;
const LENGTH_AT = 5;
const CHECKSUM_AT = 9;
const DEADLINE_AT = 13;
const HEAD_BYTES = 21;

/** The payload is the value, preceded by the key if that is too long to name the row. */
interface Head {
  readonly keyLength: number;
  readonly length: number;
  readonly checksum: number;
  /** Milliseconds since 1970, or 0 for never. */
  readonly deadline: number;
}

/** A head, with the payload or with the generation of the chunks that hold it. */
interface Record extends Head {
  readonly body: Buffer | string;
}

/** The last part of the KV key of an entry. */
export function slotOf(key: string): Buffer {
  const bytes = Buffer.from(key, "latin1");
  if (bytes.length <= MAX_SHORT_KEY_BYTES) return bytes;
  const digest = process.getBuiltinModule("node:crypto").hash("sha256", bytes, "buffer");
  return Buffer.concat([bytes.subarray(0, MAX_SHORT_KEY_BYTES), digest]);
}

export function fitsInline(payload: Buffer): boolean {
  return HEAD_BYTES + payload.length <= MAX_ROW_BYTES;
}

function checksumOf(slot: Uint8Array, payload: Buffer): number {
  return crc32(payload, crc32(slot));
}

function bufferOf(bytes: Bytes): Buffer {
  return typeof bytes === "string" ? Buffer.from(bytes, "latin1") : Buffer.from(bytes);
}

export function pack(slot: Buffer, key: string, value: Bytes, deadline: number): [Head, Buffer] {
  const keyLength = key.length > MAX_SHORT_KEY_BYTES ? key.length : 0;
  const payload = keyLength > 0 ? Buffer.concat([bufferOf(key), bufferOf(value)]) : bufferOf(value);
  const checksum = checksumOf(slot, payload);
  return [{ keyLength, length: payload.length, checksum, deadline }, payload];
}

export function verify(slot: Uint8Array, head: Head, payload: Buffer): Buffer {
  if (payload.length === head.length && checksumOf(slot, payload) === head.checksum) return payload;
  throw corrupt("a value does not match its checksum");
}

export function encodeRecord(head: Head, body: Buffer | string): Uint8Array {
  const isInline = typeof body !== "string";
  const bytes = Buffer.alloc(HEAD_BYTES + body.length);
  bytes[0] = isInline ? INLINE : CHUNKED;
  bytes.writeUInt32LE(head.keyLength, KEY_LENGTH_AT);
  bytes.writeUInt32LE(head.length, LENGTH_AT);
  bytes.writeUInt32LE(head.checksum, CHECKSUM_AT);
  bytes.writeDoubleLE(head.deadline, DEADLINE_AT);
  bytes.set(isInline ? body : Buffer.from(body), HEAD_BYTES);
  return bytes;
}

export function decodeRecord(row: Uint8Array): Record {
  if (!(row instanceof Uint8Array) || row.length < HEAD_BYTES || row[0]! > CHUNKED) {
    throw corrupt("an entry is malformed");
  }
  const bytes = Buffer.from(row.buffer, row.byteOffset, row.length);
  const keyLength = bytes.readUInt32LE(KEY_LENGTH_AT);
  const length = bytes.readUInt32LE(LENGTH_AT);
  if (keyLength > length || length > 2 * MAX_VALUE_BYTES) throw corrupt("an entry is malformed");
  return {
    keyLength,
    length,
    checksum: bytes.readUInt32LE(CHECKSUM_AT),
    deadline: bytes.readDoubleLE(DEADLINE_AT),
    body: bytes[0] === INLINE ? bytes.subarray(HEAD_BYTES) : bytes.toString("latin1", HEAD_BYTES),
  };
}
