/** The main thread's side of a connection through ODBC, which has calls where servers have SQL. */
import { DatabaseError, type Description } from "../link.ts";
import { ServerLink } from "../server/link.ts";

export class OdbcLink extends ServerLink {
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
    this.control({ autocommit });
    return true;
  }

  override endTransaction(end: "COMMIT" | "ROLLBACK"): void {
    this.control({ end });
  }
}
