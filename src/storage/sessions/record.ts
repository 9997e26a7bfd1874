/** What a session's file holds: one line about the data, and then the data. */
import { StorageError } from "../errors.ts";
import { fnv1a } from "../../system/text/fnv.ts";

const VERSION = 1;
const HEAD = /^moongate-session (\d+) (?:(\d+) (\d+) (\d+)\n)?/;

export interface SessionRecord {
  readonly value: string;
  /** Milliseconds since 1970. */
  readonly deadline: number;
}

/** The checksum only has to notice a write that a power cut or a reader has caught halfway. */
export function encodeRecord({ value, deadline }: SessionRecord): string {
  const until = Math.min(Math.ceil(deadline), Number.MAX_SAFE_INTEGER);
  return `moongate-session ${VERSION} ${until} ${value.length} ${fnv1a(value)}\n${value}`;
}

/** Nothing if `text` is not a whole record. Bytes after one are left over from a longer one. */
export function decodeRecord(text: string): SessionRecord | undefined {
  const [head = "", version, deadline, length, checksum] = HEAD.exec(text) ?? [];
  if (Number(version) > VERSION) {
    throw new StorageError(
      "refused",
      `it is in format ${version}, from a newer Moongate; this one reads ${VERSION}`,
    );
  }
  const value = text.slice(head.length, head.length + Number(length));
  const isWhole = value.length === Number(length) && fnv1a(value) === Number(checksum);
  return isWhole ? { value, deadline: Number(deadline) } : undefined;
}

export function isLive(record: SessionRecord | undefined): record is SessionRecord {
  return record !== undefined && record.deadline > Date.now();
}
