/** What every database driver provides. All text here is one byte a character. */

/** NULL is `undefined`. The servers give every other value as a string. */
export type Field = undefined | number | string;
export type Row = readonly Field[];

export type Parameter = Field | boolean;
/** A list, or a map keyed by position (from 1) or, in SQLite, by a name such as `:id`. */
export type Parameters = readonly Parameter[] | ReadonlyMap<string | number, Parameter>;

export interface Column {
  readonly name: string;
  /** As the database declares it. SQLite declares none for an expression. */
  readonly type: string | undefined;
}

export interface Rows {
  readonly columns: readonly Column[];
  /** Whether the database still holds a lock for rows that are yet to be read. */
  readonly streaming: boolean;
  /** The next row, or `undefined` at the end. Throws a `DatabaseError` if reading fails. */
  next(): Row | undefined;
  close(): void;
}

/** A result that is wholly in memory, as those of the servers are. */
export class StoredRows implements Rows {
  readonly streaming = false;
  /** The index of the next row. */
  position = 0;

  /** `following` is the next result of the same statement, as a MySQL procedure can give. */
  constructor(
    readonly columns: readonly Column[],
    public all: readonly Row[],
    readonly following?: StoredRows,
  ) {}

  next(): Row | undefined {
    return this.all[this.position++];
  }

  close(): void {
    this.all = [];
  }
}

/** The database refused, or could not be reached. */
export class DatabaseError extends Error {
  override readonly name = "DatabaseError";
}

/** The parameters do not fit the statement: a fault of the program. */
export class ParameterError extends Error {
  override readonly name = "ParameterError";
}

/** One live connection. */
export interface Link {
  /** Whether it may have a transaction open. */
  readonly inTransaction: boolean;
  /** Whether it has a transaction, a lock or an unfinished result. */
  readonly busy: boolean;
  /** Whether its data would end with it, as that of a database in memory. */
  readonly ephemeral: boolean;
  /** Whether the database itself begins transactions after `SET autocommit = 0`. */
  readonly hasAutocommitMode: boolean;
  /** Whether it has stopped working. */
  readonly lost: boolean;
  /** The key that the last insert generated. Nothing, if no statement has told yet. */
  readonly lastInsertId: Field;
  /** The rows of a query, or the number of rows that a command changed. */
  execute(sql: string, parameters?: Parameters): Rows | number;
  /** Throws a `DatabaseError` unless it did what was asked. */
  endTransaction(how: "COMMIT" | "ROLLBACK"): void;
  /** Makes `text` safe between single quotes. */
  escape(text: string): string;
  /** Rolls back and lets go of every lock. At worst the link is then lost. */
  settle(): void;
  close(): void;
}
