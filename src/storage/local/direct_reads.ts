/**
 * Reads single keys straight from a Deno KV file's table. Deno KV hands each read to a further
 * thread, which on top of the bridge more than doubles its cost.
 */
import { Buffer } from "node:buffer";
import type { DatabaseSync, StatementSync } from "node:sqlite";
import { Database, type Guard, type Key, type MaybeRow } from "../kv/database.ts";

/** The version of Deno KV's tables that is known here. Any other is left to Deno KV. */
const KNOWN_SCHEMA = 3;
const BYTES_ENCODING = 3;

/** FoundationDB's tuple encoding, for the two types of part that our single reads use. */
function encodeKey(key: Key): Buffer {
  let encoded = "";
  for (const part of key as readonly (string | Uint8Array)[]) {
    const [type, bytes] = typeof part === "string"
      ? ["\x02", Buffer.from(part)]
      : ["\x01", Buffer.from(part)];
    encoded += `${type}${bytes.toString("latin1").replaceAll("\0", "\0\xff")}\0`;
  }
  return Buffer.from(encoded, "latin1");
}

class DirectDatabase extends Database {
  constructor(kv: Deno.Kv, guard: Guard, private readonly select: StatementSync) {
    super(kv, guard);
  }

  override async get(key: Key): Promise<MaybeRow> {
    const row = await this.guard(() => Promise.resolve(this.select.get(encodeKey(key))));
    if (row === undefined) return { key, value: null, versionstamp: null };
    if (row.v_encoding !== BYTES_ENCODING) return super.get(key);
    const versionstamp = `${(row.version as number).toString(16).padStart(16, "0")}0000`;
    return { key, value: row.v as Uint8Array, versionstamp };
  }
}

/** `sqlite` is a second connection to the file that `kv` has open, and must stay open with it. */
export function databaseOf(kv: Deno.Kv, sqlite: DatabaseSync, guard: Guard): Database {
  const schema = sqlite.prepare("select version from migration_state where k = 0").get()?.version;
  if (schema !== KNOWN_SCHEMA) return new Database(kv, guard);
  const select = sqlite.prepare("select v, v_encoding, version from kv where k = ?");
  return new DirectDatabase(kv, guard, select);
}
