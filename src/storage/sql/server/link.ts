/** A connection to a database server, over the blocking bridge. */
import { callService, DeadlineError, ServiceError } from "../../../system/bridge/mod.ts";
import {
  DatabaseError,
  type Field,
  type Link,
  type Parameter,
  ParameterError,
  type Parameters,
  type Rows,
  StoredRows,
} from "../link.ts";
import { messageBytes } from "../../../system/errors.ts";
import type { ServerTarget, Status } from "./client.ts";
import { escapeForMysql, escapeForPostgres } from "./escape.ts";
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
};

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
    list[position - 1] = value;
  }
  return Array.from(list);
}

export class ServerLink implements Link {
  readonly ephemeral = false;
  readonly hasAutocommitMode: boolean;
  lost = false;
  lastInsertId: Field = undefined;
  private readonly id = ++lastId;
  private readonly dialect: typeof DIALECTS[keyof typeof DIALECTS];
  private status: Status;
  private mayHoldLocks = false;

  constructor(private readonly target: ServerTarget, private readonly timeoutMs: number) {
    this.dialect = DIALECTS[target.driver];
    this.hasAutocommitMode = target.driver === "mysql";
    unfinished?.close();
    unfinished = this;
    this.status = this.call(() => callService(SQL_SERVICE, "open", [this.id, target], timeoutMs));
    unfinished = undefined;
  }

  get inTransaction(): boolean {
    return this.status.transaction !== "none";
  }

  get busy(): boolean {
    return this.inTransaction || this.mayHoldLocks;
  }

  execute(sql: string, parameters: Parameters = []): Rows | number {
    const values = toList(parameters);
    if (
      this.target.driver === "mysql" && values.some((v) => typeof v === "number" && !isFinite(v))
    ) {
      throw new ParameterError("MySQL has no infinity or NaN");
    }
    this.mayHoldLocks ||= this.dialect.locking.test(sql);
    const { answer, status, lost } = this.call(() =>
      callService(SQL_SERVICE, "run", [this.id, sql, values], this.timeoutMs)
    );
    this.status = status;
    this.lost = lost;
    if ("error" in answer) throw new DatabaseError(answer.error);
    if ("changes" in answer) {
      this.lastInsertId = answer.insertId;
      return answer.changes;
    }
    return answer.sets.reduceRight<StoredRows | undefined>(
      (following, { columns, rows }) => new StoredRows(columns, rows, following),
      undefined,
    )!;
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
      if (this.inTransaction) this.execute("ROLLBACK");
      if (this.mayHoldLocks) this.dialect.unlock.forEach((sql) => this.execute(sql));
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
      throw new DatabaseError(`the server gave no answer in ${this.timeoutMs / 1000} seconds`);
    }
  }
}
