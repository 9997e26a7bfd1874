/** What every database driver provides. All text here is one byte a character. */

/**
 * NULL is `undefined`, an integer is a `bigint` and a float is a `number`. The servers give most
 * values as the text that they print, and a column's `kind` tells what that text stands for.
 */
export type Field = undefined | bigint | number | string;
export type Row = readonly Field[];

/** A string is text, and an array of bytes is binary data. */
export type Parameter = Field | boolean | Uint8Array;
/** A list, or a map keyed by position (from 1) or, in SQLite, by a name such as `:id`. */
export type Parameters = readonly Parameter[] | ReadonlyMap<string | number, Parameter>;

export type Kind = "integer" | "float" | "decimal" | "boolean" | "binary" | "text";

export interface Column {
  readonly name: string;
  /** As LuaSQL's driver names it, or ODBC itself. SQLite declares none for an expression. */
  readonly type: string | undefined;
  /** The plain name of the type in SQL, where `type` is something else. */
  readonly sqlType?: string;
  /** Absent in SQLite, where each value has a kind of its own. */
  readonly kind?: Kind;
}

/** What the database knows of a statement before it runs. */
export interface Description {
  /** Only SQLite tells these. */
  readonly columns: readonly Column[];
  /** Only SQLite names its parameters, and only some ODBC drivers know their kinds. */
  readonly parameters: readonly { readonly name?: string; readonly kind?: Kind }[];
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

  /** `code` is SQLite's result code. */
  constructor(message: string, readonly code?: number) {
    super(message);
  }
}

/** The parameters do not fit the statement: a fault of the program. */
export class ParameterError extends Error {
  override readonly name = "ParameterError";
}

export const NUL_IN_STATEMENT = "a statement cannot hold a NUL byte";

/** One live connection. */
export interface Link {
  /** Whether it may have a transaction open. */
  readonly inTransaction: boolean;
  /** Whether it has a transaction, a lock or an unfinished result. */
  readonly busy: boolean;
  /** Whether its data would end with it, as that of a database in memory. */
  readonly ephemeral: boolean;
  /** Whether it has stopped working. */
  readonly lost: boolean;
  /** The key that the last insert generated. Nothing, if no statement has told yet. */
  readonly lastInsertId: Field;
  /** The rows of a query, or the number of rows that a command changed. */
  execute(sql: string, parameters?: Parameters): Rows | number;
  /** Throws a `DatabaseError` unless the database answers. */
  ping(): void;
  /** Checks a statement without running it. */
  describe(sql: string): Description;
  /** Tells whether the database has such a mode. If not, the caller must begin each transaction. */
  setAutocommit(autocommit: boolean): boolean;
  /** Throws a `DatabaseError` unless it did what was asked. */
  endTransaction(how: "COMMIT" | "ROLLBACK"): void;
  /** Makes `text` safe between single quotes. */
  escape(text: string): string;
  /** Rolls back and lets go of every lock. At worst the link is then lost. */
  settle(): void;
  close(): void;
}
