/**
 * Messages as bytes. Small, plain ones go as JSON: `v8.serialize` is several times slower on them,
 * and each use leaves kilobytes behind that only a full collection frees.
 */

/** Beyond this, JSON's escapes cost more than it saves. */
const MAX_JSON_LENGTH = 16 << 10;
const MOST_BYTES_A_CHARACTER = 3;
const COST_OF_A_VALUE = 8;
/** Stands for `undefined`. `measure` keeps data with this key out of JSON. */
const NOTHING = { "": 0 };
const JSON_START = "[".charCodeAt(0);

const encoder = new TextEncoder();
const decoder = new TextDecoder();

/** What is left of `room` after `value`, or a negative number if JSON would change it. */
function measure(value: unknown, room: number): number {
  if (typeof value === "string") return room - value.length - COST_OF_A_VALUE;
  if (typeof value === "number" && (!Number.isFinite(value) || Object.is(value, -0))) return -1;
  if (typeof value === "bigint") return -1;
  room -= COST_OF_A_VALUE;
  if (typeof value !== "object" || value === null) return room;
  const isPlain = Array.isArray(value) || (value.constructor === Object && !("" in value));
  if (!isPlain) return -1;
  for (const item of Array.isArray(value) ? value : Object.values(value)) {
    if ((room = measure(item, room)) < 0) break;
  }
  return room;
}

function restore(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if ("" in value) return undefined;
  const fields = value as Record<string, unknown>;
  for (const key of Object.keys(fields)) fields[key] = restore(fields[key]);
  return value;
}

/** If the message goes as JSON and fits in `room`, the result is a part of that, which is quicker. */
export function encode(message: unknown, room?: Uint8Array): Uint8Array {
  if (measure(message, MAX_JSON_LENGTH) < 0) {
    return process.getBuiltinModule("node:v8").serialize(message);
  }
  const text = JSON.stringify([message], (_, value) => value === undefined ? NOTHING : value);
  const fits = room !== undefined && text.length * MOST_BYTES_A_CHARACTER <= room.length;
  return fits ? room.subarray(0, encoder.encodeInto(text, room).written) : encoder.encode(text);
}

/** V8's format starts with the byte 255. The byte arrays of its result are views of `bytes`. */
export function decode(bytes: Uint8Array): unknown {
  if (bytes[0] !== JSON_START) return process.getBuiltinModule("node:v8").deserialize(bytes);
  return restore(JSON.parse(decoder.decode(bytes))[0]);
}
