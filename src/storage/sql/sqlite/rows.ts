/**
 * Reads rows exactly. `node:sqlite` cuts text at a NUL, replaces bytes that are not UTF-8, and ends
 * an iteration silently when it fails. So a query runs inside another, which hands text over as
 * BLOBs and adds a last row that proves the end was reached.
 */
import { Buffer } from "node:buffer";
import type { StatementSync } from "node:sqlite";
import { type Column, type Field, type Row, type Rows } from "../link.ts";
import { during } from "../../../system/profiling/activity.ts";
import { encodeUtf8 } from "../../../system/bytes.ts";
import { ITERATOR_SIZE, noteGarbage } from "./garbage.ts";
import type { Binding } from "./statement.ts";

/** Rows read at a time. A result shorter than this holds no lock once it has been executed. */
const BATCH_ROWS = 256;
/** A batch ends early at this size, so that large values stream too. */
const BATCH_BYTES = 1 << 20;

/** The first field of the added row. Real text comes as a BLOB or after a space, so differs. */
const END = "";

/** The outer query for `sql`, which has `width` columns. Its last parameter limits the rows. */
export function exactQuery(sql: string, width: number, encoding: string): string {
  const names = Array.from({ length: width }, (_, i) => `c${i}`);
  // UTF-16 text is Unicode already. A leading space sets it apart from the last row.
  const fields = names.map((name) => {
    const exact = encoding === "UTF-8" ? `CAST(${name} AS BLOB)` : `' ' || ${name}`;
    return `iif(typeof(${name}) = 'text', ${exact}, ${name})`;
  });
  // OFFSET stops SQLite from merging the queries, which would compute each field twice.
  return `WITH moongate_rows(${names}) AS (${sql})
    SELECT ${fields} FROM (SELECT * FROM moongate_rows LIMIT -1 OFFSET 0)
    UNION ALL SELECT '${END}'${", NULL".repeat(width - 1)} LIMIT ? + 0`;
}

/** Runs an `exactQuery`. A short result is read much faster in one call, so that is tried first. */
export function iterate(
  statement: StatementSync,
  bindings: Binding[],
  likelyShort = false,
): Iterator<unknown> {
  if (likelyShort) {
    const rows = statement.all(...bindings, BATCH_ROWS);
    if (rows.at(-1)![0] === END) return rows.values();
  }
  noteGarbage(ITERATOR_SIZE);
  return statement.iterate(...bindings, -1);
}

/** A table's column as a further field of a RETURNING clause, in a UTF-8 database. */
export function exactColumn(name: string): string {
  const quoted = `"${name.replaceAll('"', '""')}"`;
  return `iif(typeof(${quoted}) = 'text', CAST(${quoted} AS BLOB), ${quoted})`;
}

export function toField(value: unknown): Field {
  switch (typeof value) {
    case "bigint":
    case "number":
      return value;
    case "string":
      return encodeUtf8(value);
    default:
      return value === null ? undefined : Buffer.prototype.latin1Slice.call(value);
  }
}

/** A running `exactQuery`. */
interface RowSource {
  readonly iterator: Iterator<unknown>;
  /** Why the iteration has just ended early. */
  failure(): Error;
  /** Called once, when no more will be read. */
  finished(rows: StreamedRows): void;
}

export class StreamedRows implements Rows {
  /** Whether the first batch was the last. */
  isShort = true;
  private batch: Row[] = [];
  private position = 0;
  /** What to throw after the last row that was read. */
  private failure: Error | undefined = undefined;

  constructor(readonly columns: readonly Column[], private source: RowSource | undefined) {}

  /** Reads ahead, and throws if the query fails before its first row. */
  start(): void {
    this.readBatch();
    if (this.failure !== undefined && this.batch.length === 0) throw this.failure;
  }

  get streaming(): boolean {
    return this.source !== undefined;
  }

  next(): Row | undefined {
    if (this.position === this.batch.length && this.streaming) {
      during("sql", () => this.readBatch());
    }
    if (this.position < this.batch.length) return this.batch[this.position++];
    if (this.failure !== undefined) throw this.failure;
    return undefined;
  }

  close(): void {
    this.stop();
    this.batch = [];
    this.position = 0;
  }

  /** Lets go of the database. If a reason is given, it follows the rows that were read ahead. */
  stop(failure?: Error): void {
    const source = this.source;
    if (source === undefined) return;
    this.source = undefined;
    this.failure = failure;
    source.iterator.return?.();
    source.finished(this);
  }

  private readBatch(): void {
    const source = this.source;
    if (source === undefined) return;
    this.batch = [];
    this.position = 0;
    for (let bytes = 0; this.batch.length < BATCH_ROWS && bytes < BATCH_BYTES;) {
      const { done, value } = source.iterator.next();
      if (done) return this.stop(source.failure());
      const row = value as unknown[];
      if (row[0] === END) return this.stop();
      for (let i = 0; i < row.length; i++) {
        const raw = row[i];
        const field = row[i] = toField(typeof raw === "string" ? raw.slice(1) : raw);
        if (typeof field === "string") bytes += field.length;
      }
      this.batch.push(row as Field[]);
    }
    this.isShort = false;
  }
}
