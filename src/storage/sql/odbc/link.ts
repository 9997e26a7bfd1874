/** The main thread's side of a connection through ODBC, which has calls where servers have SQL. */
import { DatabaseError, type Description } from "../link.ts";
import { ServerLink } from "../server/link.ts";

export class OdbcLink extends ServerLink {
  /** Any statement may have begun a transaction, and ODBC cannot be asked. */
  protected override get needsRollback(): boolean {
    return !this.lost;
  }

  override describe(sql: string): Description {
    const answer = this.control({ describe: sql });
    return {
      columns: [],
      parameters: "kinds" in answer ? answer.kinds.map((kind) => ({ kind })) : [],
    };
  }

  override ping(): void {
    if (this.lost) throw new DatabaseError("the connection to the server is lost");
  }

  override setAutocommit(autocommit: boolean): boolean {
    // ODBC would commit what is pending.
    if (autocommit && this.inTransaction) this.endTransaction("ROLLBACK");
    this.control({ autocommit });
    return true;
  }

  override endTransaction(end: "COMMIT" | "ROLLBACK"): void {
    this.control({ end });
  }
}
