/** A connection to SQLite, through `node:sqlite`. */
import { Buffer } from "node:buffer";
import type { DatabaseSync, StatementSync } from "node:sqlite";
import { BoundedCache } from "../../../system/bounded_cache.ts";
import {
  type Column,
  DatabaseError,
  type Description,
  type Field,
  type Link,
  type Parameters,
  type Row,
  type Rows,
  StoredRows,
} from "../link.ts";
import { encodeUtf8 } from "../../../system/bytes.ts";
import { isSqliteError, toDatabaseError } from "./errors.ts";
import { ScriptFunctions } from "./functions.ts";
import { noteGarbage, STATEMENT_SIZE } from "./garbage.ts";
import { withoutLimitClause } from "./limited_change.ts";
import { MathFunctions } from "./math.ts";
import { explainRefusal, isEphemeral, openFile, type SqliteTarget } from "./open.ts";
import { exactColumn, exactQuery, iterate, StreamedRows, toField } from "./rows.ts";
import { type Binding, rewrite, type Statement } from "./statement.ts";

const MAX_CACHED_QUERIES = 64;

const QUERY = /^(?:select|values|with)\b/i;
const CHANGE = /^(?:insert|update|delete|replace)\b/i;
const PRAGMA = /^pragma\b/i;
const SETS_PRAGMA = /^pragma\b[^=]*=/i;
const RETURNING = /\breturning\b/i;

/** Deno has this method, but its type declarations do not. */
interface ArrayRows {
  setReturnArrays(enabled: boolean): void;
}

interface Query {
  readonly statement: StatementSync;
  readonly columns: readonly Column[];
  /** Whether its last result fitted in one batch. */
  wasShort?: boolean;
}

function columnsOf(statement: StatementSync): Column[] {
  return statement.columns().map(({ name, type }) => ({
    name: encodeUtf8(name),
    type: type === null ? undefined : encodeUtf8(type),
  }));
}

/** Whether RETURNING has no subquery, whose columns would be those of another row. */
function returnsOwnColumns(sql: string): boolean {
  const clause = sql.search(RETURNING);
  return clause >= 0 && !/^explain/i.test(sql) && !/\bselect\b/i.test(sql.slice(clause));
}

export class SqliteLink implements Link {
  readonly ephemeral: boolean;
  readonly lost = false;
  readonly functions: ScriptFunctions;
  lastInsertId: Field = undefined;
  private readonly database: DatabaseSync;
  private readonly math: MathFunctions;
  /** Queries that are not running, by their SQL. */
  private queries = new BoundedCache<string, Query>(MAX_CACHED_QUERIES);
  private readonly ownStatements = new Map<string, StatementSync>();
  private readonly streams = new Set<StreamedRows>();
  private schemaVersion: unknown = undefined;

  constructor(private readonly target: SqliteTarget) {
    this.ephemeral = isEphemeral(target.path);
    this.database = openFile(target);
    this.math = new MathFunctions(this.database);
    this.functions = new ScriptFunctions(this.database, this.math);
  }

  get inTransaction(): boolean {
    return this.database.isTransaction;
  }

  get busy(): boolean {
    return this.streams.size > 0 || this.inTransaction;
  }

  execute(source: string, parameters: Parameters = []): Rows | number {
    try {
      const { sql, bindings } = this.translate(source, parameters);
      if (QUERY.test(sql)) return this.query(sql, bindings);
      if (!CHANGE.test(sql)) this.forgetQueries();
      else if (bindings.length === 0 && this.canSkipPreparing(sql)) return this.change(sql);
      return sql === "" ? 0 : this.command(sql, bindings);
    } catch (thrown) {
      if (this.math.addMissing(thrown)) return this.execute(source, parameters);
      throw this.explain(thrown);
    }
  }

  describe(source: string): Description {
    try {
      const { sql, names } = this.translate(source, []);
      this.followSchema();
      const known = this.queries.get(sql)?.columns;
      // SQLite acts on some pragmas as it prepares them.
      const columns = known ??
        (sql === "" || SETS_PRAGMA.test(sql) ? [] : columnsOf(this.prepare(sql)));
      return { columns, parameters: Array.from(names, (name) => ({ name })) };
    } catch (thrown) {
      if (this.math.addMissing(thrown)) return this.describe(source);
      throw this.explain(thrown);
    }
  }

  ping(): void {}

  setAutocommit(): boolean {
    return false;
  }

  endTransaction(how: "COMMIT" | "ROLLBACK"): void {
    this.execute(how);
  }

  escape(text: string): string {
    return text.replaceAll("'", "''");
  }

  settle(): void {
    this.stopStreams("the cursor was not read to its end in the request that opened it");
    if (this.inTransaction) this.database.exec("ROLLBACK");
  }

  close(): void {
    this.stopStreams("the cursor's connection is closed");
    this.database.close();
    this.functions.release();
  }

  private translate(source: string, parameters: Parameters): Statement {
    const statement = rewrite(source, parameters, (word) => this.isName(word));
    if (statement.hasRawText && this.encoding() !== "UTF-8") {
      throw new DatabaseError("a UTF-16 database takes only UTF-8 text without NULs");
    }
    return withoutLimitClause(statement, (sql, ...bindings) => this.ask(sql, ...bindings));
  }

  /** What to throw in place of `thrown`. */
  private explain(thrown: unknown): unknown {
    this.forgetQueries();
    if (!isSqliteError(thrown)) return thrown;
    return this.functions.takeFailure() ?? explainRefusal(toDatabaseError(thrown), this.target);
  }

  /** Only a prepared statement gives rows, or tells the result code of a failure. */
  private canSkipPreparing(sql: string): boolean {
    return !this.target.needsCodes && !RETURNING.test(sql);
  }

  private stopStreams(reason: string): void {
    for (const stream of this.streams) stream.stop(new DatabaseError(reason));
  }

  private prepare(sql: string): StatementSync {
    const statement = this.database.prepare(sql) as StatementSync & ArrayRows;
    statement.setReadBigInts(true);
    statement.setReturnArrays(true);
    noteGarbage(STATEMENT_SIZE);
    return statement;
  }

  /** One of the few statements that this class needs for itself. */
  private own(sql: string): StatementSync {
    if (!this.ownStatements.has(sql)) this.ownStatements.set(sql, this.prepare(sql));
    return this.ownStatements.get(sql)!;
  }

  private ask(sql: string, ...bindings: Binding[]): unknown[] {
    return (this.own(sql).get(...bindings) ?? []) as unknown[];
  }

  private encoding(): string {
    return this.ask("SELECT encoding FROM pragma_encoding")[0] as string;
  }

  private isName(word: string): boolean {
    const sql = "SELECT 1 FROM sqlite_schema WHERE instr(CAST(sql AS BLOB), ?)";
    return this.ask(sql, Buffer.from(word, "latin1")).length > 0;
  }

  /** Replaces the cache, so that a running query returns its statement to the old one. */
  private forgetQueries(): void {
    this.queries = new BoundedCache(MAX_CACHED_QUERIES);
  }

  /** Another process may have altered a table, and so the columns of a query. */
  private followSchema(): void {
    const [version] = this.ask("PRAGMA schema_version");
    if (version === this.schemaVersion) return;
    this.ask("SELECT 1 FROM sqlite_schema");
    this.schemaVersion = version;
    this.forgetQueries();
  }

  private query(sql: string, bindings: Binding[]): Rows | number {
    this.followSchema();
    const { queries, streams } = this;
    const query = queries.get(sql) ?? this.prepareQuery(sql);
    if (query === undefined) return this.command(sql, bindings);
    queries.delete(sql);
    const blank = this.own("");
    const rows = new StreamedRows(query.columns, {
      // When time runs out inside a script's function, `all` never returns, but an iterator does.
      iterator: iterate(query.statement, bindings, query.wasShort && !this.functions.exist),
      failure: () => this.functions.takeFailure() ?? lastFailure(blank),
      finished(rows) {
        streams.delete(rows);
        query.wasShort = rows.isShort;
        queries.set(sql, query);
      },
    });
    streams.add(rows);
    rows.start();
    return rows;
  }

  /** Gives nothing for a statement that starts with WITH but changes data. */
  private prepareQuery(sql: string): Query | undefined {
    const columns = columnsOf(this.prepare(sql));
    if (columns.length === 0) return undefined;
    try {
      return { columns, statement: this.prepare(exactQuery(sql, columns.length, this.encoding())) };
    } catch (thrown) {
      if (RETURNING.test(sql)) return undefined;
      throw thrown;
    }
  }

  /** Leaves no statement behind, so that any number of inserts run in constant memory. */
  private change(sql: string): number {
    this.database.exec(sql);
    return this.countChanges();
  }

  private countChanges(): number {
    const [changes, id] = this.ask("SELECT changes(), last_insert_rowid()");
    if (id !== 0n || this.lastInsertId !== undefined) this.lastInsertId = id as bigint;
    return Number(changes);
  }

  /** Runs to its end what cannot stand inside another query, such as PRAGMA or RETURNING. */
  private command(sql: string, bindings: Binding[]): Rows | number {
    const { statement, columns } = this.queries.get(sql) ?? this.prepareCommand(sql);
    if (columns.length === 0 && !PRAGMA.test(sql)) {
      statement.run(...bindings);
      return this.countChanges();
    }
    const rows = statement.all(...bindings) as unknown as unknown[][];
    const changes = this.countChanges();
    if (columns.length === 0) return changes;
    // Any exact copies follow the fields that were asked for.
    const toRow = (row: unknown[]): Row =>
      columns.map((_, i) => toField(row[columns.length + i] ?? row[i]));
    return new StoredRows(columns, rows.map(toRow));
  }

  private prepareCommand(sql: string): Query {
    let statement = this.prepare(sql);
    const columns = columnsOf(statement);
    if (columns.length > 0 && returnsOwnColumns(sql) && this.encoding() === "UTF-8") {
      const copies = statement.columns().map(({ column }) => column ? exactColumn(column) : "NULL");
      statement = this.prepare(`${sql}, ${copies}`);
    }
    const command = { statement, columns };
    if (CHANGE.test(sql)) this.queries.set(sql, command);
    return command;
  }
}

/** Running a blank statement is the one way to read the connection's last error. */
function lastFailure(blank: StatementSync): DatabaseError {
  try {
    blank.run();
  } catch (thrown) {
    return toDatabaseError(thrown);
  }
  return new DatabaseError("the query failed before its last row");
}
