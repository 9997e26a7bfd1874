/**
 * All that Moongate knows of the SQLite tables inside a Deno KV file. They are private to Deno, so
 * each use of them falls back on Deno KV, or fails with the cause, when they are not as expected.
 */
import { Buffer } from "node:buffer";
import type { DatabaseSync, StatementSync } from "node:sqlite";
import { corrupt, StorageError } from "../errors.ts";
import { Database, type Guard, type Key, type MaybeRow, type Space } from "../kv/database.ts";

/** The version of the tables that is known here. */
const KNOWN_SCHEMA = 3;
const BYTES_ENCODING = 3;

/** What Deno KV reads by itself on opening. It ends the process if one of these fails. */
const MAINTENANCE = `
  select id from queue_running where deadline <= 0 order by deadline limit 1;
  select ts from queue order by ts limit 1;
  select expiration_ms from kv where expiration_ms >= 0 order by expiration_ms limit 1;`;

export function contentsOf(sqlite: DatabaseSync): "nothing" | "kv" | "other" {
  const tables = sqlite.prepare("select name from sqlite_schema").all().map(({ name }) => name);
  if (tables.length === 0) return "nothing";
  return tables.includes("kv") && tables.includes("migration_state") ? "kv" : "other";
}

function isMissingName(error: unknown): boolean {
  return error instanceof Error && /no such (table|column)/.test(error.message);
}

function hasKnownSchema(sqlite: DatabaseSync): boolean {
  try {
    const row = sqlite.prepare("select version from migration_state where k = 0").get();
    return row?.version === KNOWN_SCHEMA;
  } catch (error) {
    if (isMissingName(error)) return false;
    throw error;
  }
}

/** Throws if Deno KV would crash on the file. Unknown tables get SQLite's own, slower, check. */
export function checkSound(sqlite: DatabaseSync): void {
  if (hasKnownSchema(sqlite)) return sqlite.exec(MAINTENANCE);
  const verdict = sqlite.prepare("pragma quick_check(1)").get()?.quick_check;
  if (verdict !== "ok") throw corrupt(String(verdict));
}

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

/** Deno KV hands each read to a further thread, which more than doubles the cost of one. */
class DirectDatabase extends Database {
  /** Whether a row read from the table has once been the same as Deno KV's. */
  private isProven = false;

  constructor(
    kv: Deno.Kv,
    guard: Guard,
    space: Space | undefined,
    private readonly select: StatementSync,
  ) {
    super(kv, guard, space);
  }

  override async get(key: Key): Promise<MaybeRow> {
    const row = await this.read(key);
    if (this.isProven && row !== undefined) return row;
    const official = await super.get(key);
    this.isProven ||= row?.value != null && row.versionstamp === official.versionstamp &&
      official.value instanceof Uint8Array && Buffer.compare(row.value, official.value) === 0;
    return official;
  }

  /** Nothing for a value that is not plain bytes. */
  private async read(key: Key): Promise<MaybeRow | undefined> {
    const row = await this.guard(() => Promise.resolve(this.select.get(encodeKey(key))));
    if (row === undefined) return { key, value: null, versionstamp: null };
    if (row.v_encoding !== BYTES_ENCODING || !(row.v instanceof Uint8Array)) return undefined;
    const versionstamp = `${Number(row.version).toString(16).padStart(16, "0")}0000`;
    return { key, value: row.v, versionstamp };
  }
}

/** `sqlite` is a second connection to the file that `kv` has open, and must stay open with it. */
export function databaseOf(
  kv: Deno.Kv,
  sqlite: DatabaseSync,
  guard: Guard,
  space?: Space,
): Database {
  if (contentsOf(sqlite) !== "kv") {
    // Going on would make a shelf that could not be told from other databases, or opened again.
    throw new StorageError(
      "refused",
      `Deno ${Deno.version.deno} lays out its KV files in a way that this Moongate does not know: ` +
        "upgrade Moongate, or use the Deno that its README names",
    );
  }
  try {
    if (hasKnownSchema(sqlite)) {
      const select = sqlite.prepare("select v, v_encoding, version from kv where k = ?");
      return new DirectDatabase(kv, guard, space, select);
    }
  } catch (error) {
    if (!isMissingName(error)) throw error;
  }
  return new Database(kv, guard, space);
}
