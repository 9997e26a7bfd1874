/** lua-shelve's encoding: each value is a tag, a payload and "!". docs/internals.md has the bytes. */
import { Buffer } from "node:buffer";
import { float, integer, LuaTable, typeName, type Value, WholeFloat } from "../../lua/mod.ts";
import { BUFFER_FROM_BYTES, type Bytes, MAX_VALUE_BYTES, textOf } from "../../storage/store.ts";

const NUMBER = 0x6e;
/** These two are Moongate's, for the numbers that a double would not bring back as they were. */
const WHOLE_FLOAT = 0x66;
const LARGE_INTEGER = 0x69;
const STRING = 0x73;
const TRUE = 0x42;
const FALSE = 0x62;
const TABLE = 0x74;
const TABLE_END = 0x54;
const VALUE_END = 0x21;

const MAX_DEPTH = 1000;

/** The value cannot be encoded, or the bytes decoded. */
export class MarshalError extends Error {}

const TOO_DEEP = `tables nest more than ${MAX_DEPTH} deep`;

class Encoder {
  private bytes = Buffer.allocUnsafe(256);
  private length = 0;
  private readonly enclosing: LuaTable[] = [];

  encode(value: Value): Buffer {
    this.value(value);
    return this.bytes.subarray(0, this.length);
  }

  private value(value: Value): void {
    if (typeof value === "number") {
      const at = this.append(NUMBER, 8);
      this.bytes.writeDoubleLE(value, at);
    } else if (typeof value === "bigint") {
      const at = this.append(LARGE_INTEGER, 8);
      this.bytes.writeBigInt64LE(value, at);
    } else if (value instanceof WholeFloat) {
      const at = this.append(WHOLE_FLOAT, 8);
      this.bytes.writeDoubleLE(value.value, at);
    } else if (typeof value === "string") {
      const at = this.append(STRING, 8 + value.length);
      this.bytes.writeUInt32LE(value.length, at);
      this.bytes.writeUInt32LE(0, at + 4);
      this.bytes.write(value, at + 8, "latin1");
    } else if (typeof value === "boolean") this.append(value ? TRUE : FALSE);
    else if (value instanceof LuaTable) this.table(value);
    else if (value !== undefined) throw new MarshalError(`a ${typeName(value)} cannot be stored`);
    this.append(VALUE_END);
  }

  private table(table: LuaTable): void {
    if (this.enclosing.includes(table)) throw new MarshalError("a table contains itself");
    if (this.enclosing.push(table) > MAX_DEPTH) throw new MarshalError(TOO_DEEP);
    this.append(TABLE);
    for (let cursor = table.advance(0); cursor !== 0; cursor = table.advance(cursor)) {
      this.value(table.keyAt(cursor));
      this.value(table.valueAt(cursor));
    }
    this.append(TABLE_END);
    this.enclosing.pop();
  }

  /** Adds a byte and room for a payload, whose position it gives. It may replace `bytes`. */
  private append(byte: number, room = 0): number {
    const at = this.length;
    this.length += 1 + room;
    if (this.length > this.bytes.length) {
      if (this.length > MAX_VALUE_BYTES) {
        throw new MarshalError(`the value takes more than ${MAX_VALUE_BYTES >> 20} MB`);
      }
      const size = Math.min(MAX_VALUE_BYTES, Math.max(this.length + 256, 2 * at));
      const larger = Buffer.allocUnsafe(size);
      this.bytes.copy(larger, 0, 0, at);
      this.bytes = larger;
    }
    this.bytes[at] = byte;
    return at + 1;
  }
}

const word = new DataView(new ArrayBuffer(8));

class Decoder {
  private at = 0;

  /** `lengthBytes` is the size of C's `size_t` on the machine that wrote `text`. */
  constructor(private readonly text: string, private readonly lengthBytes: 4 | 8) {}

  value(depth = 0): Value {
    const value = this.payload(this.byte(), depth);
    if (this.byte() !== VALUE_END) throw new MarshalError("a value lacks its end mark");
    return value;
  }

  private payload(tag: number, depth: number): Value {
    switch (tag) {
      case NUMBER: {
        const n = this.word().getFloat64(0, true);
        return Object.is(n, -0) ? float(n) : n;
      }
      case WHOLE_FLOAT:
        return float(this.word().getFloat64(0, true));
      case LARGE_INTEGER:
        return integer(this.word().getBigInt64(0, true));
      case STRING:
        return this.string();
      case TRUE:
        return true;
      case FALSE:
        return false;
      case TABLE:
        return this.table(depth + 1);
      default:
        throw new MarshalError(`byte ${tag} is no tag`);
    }
  }

  private word(): DataView {
    for (let i = 0; i < 8; i++) word.setUint8(i, this.byte());
    return word;
  }

  private string(): string {
    let length = 0;
    for (let i = 0; i < this.lengthBytes; i++) length += this.byte() * 256 ** i;
    // If the length runs past the text, reading the end mark fails next.
    return this.text.slice(this.at, this.at += length);
  }

  private table(depth: number): LuaTable {
    if (depth > MAX_DEPTH) throw new MarshalError(TOO_DEEP);
    const table = new LuaTable();
    while (this.text.charCodeAt(this.at) !== TABLE_END) {
      const key = this.value(depth);
      if (Number.isNaN(key)) throw new MarshalError("a key is NaN");
      table.set(key, this.value(depth));
    }
    this.at++;
    return table;
  }

  private byte(): number {
    if (this.at >= this.text.length) throw new MarshalError("it is cut short");
    return this.text.charCodeAt(this.at++);
  }
}

export function marshal(value: Value): string {
  return new Encoder().encode(value).toString("latin1");
}

/** Like `marshal`, but a large result stays off the heap, which already holds the value. */
export function marshalToStore(value: Value): Bytes {
  const bytes = new Encoder().encode(value);
  if (bytes.length < BUFFER_FROM_BYTES) return bytes.toString("latin1");
  return (bytes.buffer as ArrayBuffer).transferToFixedLength(bytes.length);
}

/** As in the original, bytes after the value are ignored. */
export function unmarshal(text: string): Value {
  return new Decoder(text, 8).value();
}

/** A shelf may also hold values that a 32-bit machine wrote. */
export function unmarshalStored(stored: Bytes): Value {
  const text = textOf(stored);
  try {
    return unmarshal(text);
  } catch (error) {
    try {
      return new Decoder(text, 4).value();
    } catch {
      throw error;
    }
  }
}
