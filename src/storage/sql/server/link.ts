/** A connection to a database server, over the blocking bridge. */
import { callService, DeadlineError, ServiceError } from "../../../system/bridge/mod.ts";
import type { Owner } from "../database.ts";
import {
  DatabaseError,
  type Description,
  type Field,
  type Link,
  NUL_IN_STATEMENT,
  type Parameter,
  ParameterError,
  type Parameters,
  type Rows,
  StoredRows,
} from "../link.ts";
import { messageBytes } from "../../../system/errors.ts";
import type { Answer, Control, ServerTarget, Status } from "./client.ts";
import { escapeForMysql, escapeForOdbc, escapeForPostgres } from "./escape.ts";
import type { Report } from "./service.ts";
import { SQL_SERVICE } from "../../services.ts";

/** How long to wait for a connection to be let go. If it takes longer, it goes on unwatched. */
const CLOSE_TIMEOUT_MS = 2000;
const MAX_PARAMETERS = 65_535;

/** `locking` finds the statements that may take a lock which a rollback does not release. */
const DIALECTS = {
  postgres: {
    escape: escapeForPostgres,
    locking: /advisory_lock/i,
    unlock: ["SELECT pg_advisory_unlock_all()"],
  },
  mysql: {
    escape: escapeForMysql,
    locking: /\block\s+table|get_lock|\bread\s+lock/i,
    unlock: ["UNLOCK TABLES", "DO release_all_locks()"],
  },
  // Only ending the connection releases the locks of a database that we do not know.
  odbc: {
    escape: escapeForOdbc,
    locking: /advisory_lock|\block\s+table|get_lock|getapplock/i,
    unlock: undefined,
  },
};

/** The warnings that this process has logged. */
const logged = new Set<string>();
let lastId = 0;
/** A link whose script was stopped while it connected has no owner to close it. */
let unfinished: ServerLink | undefined;

function toList(parameters: Parameters): readonly Parameter[] {
  const list: Parameter[] = [];
  for (const [key, value] of parameters.entries()) {
    const position = "get" in parameters ? key : Number(key) + 1;
    if (typeof position !== "number" || !(position >= 1 && position <= MAX_PARAMETERS)) {
      throw new ParameterError(`parameters go by position, from 1 to ${MAX_PARAMETERS}`);
    }
    // A message without a `bigint` is quicker to pass to the helper thread.
    const isSmall = typeof value === "bigint" && Number.isSafeInteger(Number(value));
    list[position - 1] = isSmall ? Number(value) : value;
  }
  return Array.from(list);
}

export class ServerLink implements Link {
  readonly ephemeral = false;
  lost = false;
  lastInsertId: Field = undefined;
  private readonly id = ++lastId;
  private readonly dialect: typeof DIALECTS[keyof typeof DIALECTS];
  private status: Status;
  private mayHoldLocks = false;

  constructor(private readonly target: ServerTarget, private readonly owner: Owner) {
    const { timeoutMs, log } = owner;
    this.dialect = DIALECTS[target.driver];
    unfinished?.close();
    unfinished = this;
    const { status, warning } = this.call(() =>
      callService(SQL_SERVICE, "open", [this.id, target], timeoutMs)
    );
    unfinished = undefined;
    this.status = status;
    if (warning !== undefined && !logged.has(warning)) {
      logged.add(warning);
      log(warning);
    }
  }

  get inTransaction(): boolean {
    return this.status.transaction !== "none";
  }

  get busy(): boolean {
    return this.inTransaction || this.mayHoldLocks;
  }

  protected get needsRollback(): boolean {
    return this.inTransaction;
  }

  execute(sql: string, parameters: Parameters = []): Rows | number {
    const values = toList(parameters);
    if (
      this.target.driver === "mysql" && values.some((v) => typeof v === "number" && !isFinite(v))
    ) {
      throw new ParameterError("MySQL has no infinity or NaN");
    }
    this.mayHoldLocks ||= this.dialect.locking.test(sql);
    if (this.target.driver !== "mysql" && sql.includes("\0")) {
      throw new DatabaseError(NUL_IN_STATEMENT);
    }
    const answer = this.ask(() =>
      callService(SQL_SERVICE, "run", [this.id, sql, values], this.owner.timeoutMs)
    );
    if ("changes" in answer) {
      this.lastInsertId = answer.insertId;
      return answer.changes;
    }
    return ("sets" in answer ? answer.sets : []).reduceRight<StoredRows | undefined>(
      (following, { columns, rows }) => new StoredRows(columns, rows, following),
      undefined,
    )!;
  }

  describe(sql: string): Description {
    this.control({ describe: sql });
    return { columns: [], parameters: [] };
  }

  ping(): void {
    this.execute("SELECT 1");
  }

  setAutocommit(autocommit: boolean): boolean {
    if (this.target.driver !== "mysql") return false;
    this.execute(`SET autocommit = ${Number(autocommit)}`);
    return true;
  }

  endTransaction(how: "COMMIT" | "ROLLBACK"): void {
    const { transaction } = this.status;
    this.execute(how);
    // PostgreSQL reports success in both of these cases.
    if (transaction === "failed" && how === "COMMIT") {
      throw new DatabaseError("the transaction had failed, and was rolled back");
    }
    if (transaction === "none" && this.target.driver === "postgres") {
      throw new DatabaseError("there is no transaction in progress");
    }
  }

  escape(text: string): string {
    return this.dialect.escape(text, this.status);
  }

  settle(): void {
    try {
      if (this.needsRollback) this.endTransaction("ROLLBACK");
      const { unlock } = this.dialect;
      if (this.mayHoldLocks && unlock === undefined) this.lost = true;
      else if (this.mayHoldLocks) unlock?.forEach((sql) => this.execute(sql));
      this.mayHoldLocks = false;
      // Without autocommit, MySQL's client assumes a transaction after any statement.
      this.status = { ...this.status, transaction: "none" };
    } catch (thrown) {
      if (!(thrown instanceof DatabaseError)) throw thrown;
      this.lost = true;
    }
  }

  close(): void {
    try {
      callService(SQL_SERVICE, "close", [this.id], CLOSE_TIMEOUT_MS);
    } catch (thrown) {
      // The server is out of reach, and rolls back by itself when it notices.
      if (!(thrown instanceof ServiceError || thrown instanceof DeadlineError)) throw thrown;
    }
  }

  protected control(request: Control): Answer {
    return this.ask(() =>
      callService(SQL_SERVICE, "control", [this.id, request], this.owner.timeoutMs)
    );
  }

  private ask(action: () => Report): Answer {
    const { answer, status, lost } = this.call(action);
    this.status = status;
    this.lost = lost;
    if ("error" in answer) throw new DatabaseError(answer.error);
    return answer;
  }

  /** The link counts as lost during a call, since a script that is stopped runs no `finally`. */
  private call<T>(action: () => T): T {
    if (this.lost) throw new DatabaseError("the connection to the server is lost");
    this.lost = true;
    try {
      const result = action();
      this.lost = false;
      return result;
    } catch (thrown) {
      this.close();
      if (thrown instanceof ServiceError) throw new DatabaseError(messageBytes(thrown));
      if (!(thrown instanceof DeadlineError)) throw thrown;
      throw new DatabaseError(
        `the server gave no answer in ${this.owner.timeoutMs / 1000} seconds`,
      );
    }
  }
}
