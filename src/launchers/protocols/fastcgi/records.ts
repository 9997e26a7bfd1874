/** FastCGI 1.0's wire format. */
import { HttpError } from "../../../web/http_error.ts";

export const VERSION = 1;
export const HEADER_BYTES = 8;
/** The largest content that needs no padding. */
export const MAX_CONTENT = 0xfff8;

export const Type = {
  beginRequest: 1,
  abortRequest: 2,
  endRequest: 3,
  params: 4,
  stdin: 5,
  stdout: 6,
  stderr: 7,
  getValues: 9,
  getValuesResult: 10,
  unknownType: 11,
} as const;

export const RESPONDER = 1;

export const Ending = { complete: 0, cannotMultiplex: 1, unknownRole: 3 } as const;

export function uint16At(bytes: string, at: number): number {
  return bytes.charCodeAt(at) << 8 | bytes.charCodeAt(at + 1);
}

export function record(type: number, id: number, content: string): string {
  const { length } = content;
  return String.fromCharCode(VERSION, type, id >> 8, id & 255, length >> 8, length & 255, 0, 0) +
    content;
}

/** Content of any length. None gives no record, since an empty one ends its stream. */
export function records(type: number, id: number, content: string): string {
  let bytes = "";
  for (let at = 0; at < content.length; at += MAX_CONTENT) {
    bytes += record(type, id, content.slice(at, at + MAX_CONTENT));
  }
  return bytes;
}

export function endRequest(id: number, ending: number): string {
  return record(Type.endRequest, id, String.fromCharCode(0, 0, 0, 0, ending, 0, 0, 0));
}

function encodeLength({ length }: string): string {
  if (length < 0x80) return String.fromCharCode(length);
  const [high, low] = [length >> 16 | 0x8000, length & 0xffff];
  return String.fromCharCode(high >> 8, high & 255, low >> 8, low & 255);
}

export function encodePair(name: string, value: string): string {
  return encodeLength(name) + encodeLength(value) + name + value;
}

/** A web server sends much the same names in the same order each time. */
const lastNames: string[] = [];
const MAX_KEPT_NAMES = 64;
const MAX_KEPT_LENGTH = 64;

/** A name that is kept has been hashed already, which is most of the cost of putting it in a map. */
function nameAt(bytes: string, start: number, end: number, position: number): string {
  const name = bytes.slice(start, end);
  const last = lastNames[position];
  if (name === last) return last;
  if (position >= MAX_KEPT_NAMES || name.length > MAX_KEPT_LENGTH) return name;
  // A property's name is a string of its own, and keeps none of the request in memory.
  return lastNames[position] = Object.keys({ [name]: true })[0]!;
}

/** A name that comes twice keeps its last value, as web servers' configurations expect. */
export function decodePairs(bytes: string): Map<string, string> {
  const pairs = new Map<string, string>();
  let at = 0;
  const nextLength = (): number => {
    const first = bytes.charCodeAt(at++);
    if (first < 0x80) return first;
    at += 3;
    return (uint16At(bytes, at - 4) & 0x7fff) * 0x10000 + uint16At(bytes, at - 2);
  };
  while (at < bytes.length) {
    const nameLength = nextLength();
    const valueLength = nextLength();
    const valueStart = at + nameLength;
    const end = valueStart + valueLength;
    if (end > bytes.length) throw new HttpError(400, "A FastCGI parameter is cut short");
    pairs.set(nameAt(bytes, at, valueStart, pairs.size), bytes.slice(valueStart, end));
    at = end;
  }
  return pairs;
}
